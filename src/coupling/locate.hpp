#pragma once

#include <vector>

#include "coupling/discretisation.hpp"
#include "local/homes.hpp"

namespace ltn::coupling {

/// How to read a state at a place: the shape functions there of the cell that holds it best.
struct Location {
  int count = 0;  ///< 0 if no cell holds it
  std::array<PetscInt, max_nodes> entries{};
  std::array<double, max_nodes> weights{};
};

/// Collective. Each rank may ask about any places, which may be up to `gap` outside the mesh. On Γ
/// the local side answers.
std::vector<Location> locate(const Discretisation& discretisation, const std::vector<Point>& places,
                             double gap);

}  // namespace ltn::coupling

#pragma once

#include <vector>

#include "space/discretisation.hpp"
#include "space/homes.hpp"

namespace ltn::space {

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

}  // namespace ltn::space

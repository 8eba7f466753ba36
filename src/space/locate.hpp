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

/// What is added to the ids of the cloud's cells, so that on Γ the local side comes first.
inline constexpr std::int64_t cloud_ids = std::int64_t{1} << 62;

/// This rank's cells of the cloud, and then those of the local side; and which one of them is.
CellSet cells_of_both(const Discretisation& discretisation);
std::pair<SideIndex, int> cell_of_both(const Discretisation& discretisation, int cell);
inline int index_of_cell(const Discretisation& discretisation, SideIndex side, int cell) {
  return cell +
         (side == cloud_side ? 0 : static_cast<int>(discretisation.nonlocal().side.cells.size()));
}

/// Collective. Each rank may ask about any places, which may be up to `gap` outside the mesh. On Γ
/// the local side answers.
std::vector<Location> locate(const Discretisation& discretisation, const std::vector<Point>& places,
                             double gap);

}  // namespace ltn::space

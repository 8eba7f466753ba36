#include "space/cell_sum.hpp"

#include <algorithm>

#include "geometry/grouping.hpp"
#include "petsc/memory.hpp"

namespace ltn::space {

CellSum::CellSum(const mesh::Side& side, const domain::RegionPart& part,
                 const CellMatrices& matrices) {
  // Kept between calls, as a mesh may have thousands of small regions.
  thread_local std::vector<int> index;
  index.resize(side.nodes.size());
  for (int k = 0; k < std::ssize(part.nodes); ++k) index[part.nodes[k]] = k;
  find_pattern(side, part, index);
  for (std::vector<double>* values : {&stiffness_, &mass_}) {
    petsc::reserve_large(*values, columns_.size());
    values->resize(columns_.size());
  }
  std::vector<double> cell_stiffness(side.stride * side.stride);
  std::vector<double> cell_mass(cell_stiffness.size());
  for (const int cell : part.cells) {
    matrices(cell, cell_stiffness, cell_mass);
    const std::span<const int> nodes = side.nodes_of(cell);
    std::size_t entry = 0;
    for (const int node : nodes) {
      const std::size_t start = starts_[index[node]];
      const auto pattern = std::span(columns_).subspan(start, starts_[index[node] + 1] - start);
      for (const int column : nodes) {
        const int wanted = index[column];
        const std::size_t at =
            start + std::ranges::count_if(pattern, [=](int c) { return c < wanted; });
        stiffness_[at] += cell_stiffness[entry];
        mass_[at] += cell_mass[entry++];
      }
    }
  }
}

void CellSum::find_pattern(const mesh::Side& side, const domain::RegionPart& part,
                           std::span<const int> index) {
  const Buckets<int> cells_around(part.nodes.size(), [&](auto put) {
    for (const int cell : part.cells)
      for (const int node : side.nodes_of(cell)) put(index[node], cell);
  });
  petsc::reserve_large(columns_, part.nodes.size() * (side.dimension == 2 ? 9 : 27));
  std::vector<int> seen_in(part.nodes.size(), -1);
  for (int row = 0; row < std::ssize(part.nodes); ++row) {
    for (const int cell : cells_around[row])
      for (const int node : side.nodes_of(cell))
        if (std::exchange(seen_in[index[node]], row) != row) columns_.push_back(index[node]);
    std::sort(columns_.begin() + static_cast<std::ptrdiff_t>(starts_.back()), columns_.end());
    starts_.push_back(columns_.size());
  }
}

}  // namespace ltn::space

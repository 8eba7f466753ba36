#pragma once

#include <functional>
#include <span>
#include <vector>

#include "domain/medium.hpp"

namespace ltn::space {

/// The sums of the stiffness and mass matrices of this rank's cells of a region, in compressed
/// rows. Summing here first costs far less than handing PETSc one cell at a time.
class CellSum {
 public:
  /// Fills the stiffness and mass matrices of a cell, row by row.
  using CellMatrices =
      std::function<void(int cell, std::span<double> stiffness, std::span<double> mass)>;

  /// Rows and columns are places in `part.nodes`.
  CellSum(const mesh::Side& side, const domain::RegionPart& part, const CellMatrices& matrices);

  std::size_t size() const { return columns_.size(); }

  /// Calls `visit(row, column, stiffness, mass)` for each entry, row by row.
  template <class Visit>
  void for_each(Visit visit) const {
    for (int row = 0; row + 1 < std::ssize(starts_); ++row)
      for (std::size_t k = starts_[row]; k < starts_[row + 1]; ++k)
        visit(row, columns_[k], stiffness_[k], mass_[k]);
  }

 private:
  void find_pattern(const mesh::Side& side, const domain::RegionPart& part,
                    std::span<const int> index);

  std::vector<std::size_t> starts_{0};
  std::vector<int> columns_;
  std::vector<double> stiffness_;
  std::vector<double> mass_;
};

}  // namespace ltn::space

#include <algorithm>

#include "space/ties.hpp"

namespace ltn::space {

petsc::Matrix tie_matrix(const Layout& layout, petsc::Rows& rows, bool is_periodic) {
  // Each row loses what rounding has left of its zeros, and is scaled to keep constants exactly.
  const auto tidy = [&](Mat matrix) {
    petsc::Rows kept;
    petsc::for_each_row(matrix, [&](PetscInt row, auto columns, auto values) {
      const auto own = std::ranges::find(columns, row);
      if (own == columns.end()) return;
      const double least = 1e-13 * std::abs(values[own - columns.begin()]);
      const auto counts = [&](std::size_t k) {
        return columns[k] != row && std::abs(values[k]) > least;
      };
      double sum = 0;
      for (std::size_t k = 0; k < columns.size(); ++k) sum += counts(k) ? values[k] : 0;
      kept.add(row, row, -1);
      for (std::size_t k = 0; k < columns.size(); ++k)
        if (counts(k)) kept.add(row, columns[k], values[k] / sum);
    });
    return layout.assemble(kept);
  };
  petsc::Matrix ties = tidy(layout.assemble(rows));
  // (I + T)² = I + 2T + T² follows each chain twice as far. The longest leads from a mid-node to
  // its vertex, to a vertex across, and to the one that this is identified with; and
  // in a periodic cell, on over two more of its faces.
  for (int round = 0; round < (is_periodic ? 3 : 2); ++round) {
    const petsc::Matrix square = petsc::product(ties, ties);
    petsc::add_to(square, 2, ties);
    ties = tidy(square);
  }
  return ties;
}

}  // namespace ltn::space

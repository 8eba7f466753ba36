#pragma once

#include <petscsf.h>

#include <array>
#include <optional>
#include <span>

#include "petsc/matrix.hpp"

namespace ltn::linalg {

/// The blocks of this rank's rows in its own columns, and in the ghosts'; the second may be null.
std::array<Mat, 2> blocks_of(Mat matrix);

/// Calls `visit(row, column, value)` by rows, with the ghosts numbered after the owned columns.
template <class Visit>
void for_each_entry(Mat matrix, Visit visit) {
  const auto [own, others] = blocks_of(matrix);
  const petsc::Compressed a(own);
  std::optional<petsc::Compressed> b;
  if (others != nullptr) b.emplace(others);
  for (int row = 0; row < a.rows; ++row) {
    for (PetscInt k = a.starts[row]; k < a.starts[row + 1]; ++k)
      visit(row, static_cast<int>(a.columns[k]), a.values[k]);
    for (PetscInt k = b ? b->starts[row] : 0; b && k < b->starts[row + 1]; ++k)
      visit(row, static_cast<int>(a.rows + b->columns[k]), b->values[k]);
  }
}

/// The entries of other ranks that this one uses. Arrays have `width` values for each of the rank's
/// own, followed by those of these ghosts.
class Ghosts {
 public:
  Ghosts() = default;
  /// Collective, as are `fetch` and `give_back`. Those with these global indices.
  Ghosts(MPI_Comm comm, int owned, std::span<const PetscInt> ids);
  /// The columns of a matrix.
  explicit Ghosts(Mat matrix);

  int owned() const { return owned_; }
  int total() const { return owned_ + count_; }
  void fetch(double* values, int width) const;
  /// Joins the ghosts' values to those of their owners.
  void give_back(double* values, int width, MPI_Op operation = MPI_SUM) const;

 private:
  int owned_ = 0, count_ = 0;
  petsc::Handle<PetscSF> forest_;  // null where it has nothing to do
};

}  // namespace ltn::linalg

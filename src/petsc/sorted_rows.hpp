#pragma once

#include <span>
#include <vector>

#include "petsc/matrix.hpp"

namespace ltn::petsc {

/// Fills a square matrix whose rows each come whole, once and sorted. They are copied into place,
/// where MatSetValues would search for every entry and cost more than computing it.
class SortedRows {
 public:
  /// Collective. The exact counts of each row's entries in this rank's columns and beyond.
  SortedRows(MPI_Comm comm, std::span<const PetscInt> inside, std::span<const PetscInt> outside);

  /// One of this rank's rows, by global indices.
  void set(PetscInt row, std::span<const PetscInt> columns, std::span<const double> values);

  /// Collective.
  Matrix finish();

 private:
  Matrix matrix_;
  Mat block_ = nullptr;
  PetscInt first_ = 0;
  PetscInt end_ = 0;
  std::vector<PetscInt> shifted_;
};

/// Asks the system to back a large, untouched array with huge pages, which are far cheaper to
/// fault in. It may decline.
void prefer_huge_pages(const void* start, std::size_t bytes);

}  // namespace ltn::petsc

#include "petsc/sorted_rows.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <memory>

namespace ltn::petsc {

SortedRows::SortedRows(MPI_Comm comm, std::span<const PetscInt> inside,
                       std::span<const PetscInt> outside)
    : matrix_(make_matrix(comm, static_cast<PetscInt>(inside.size()), inside, outside)) {
  check(MatGetOwnershipRange(matrix_, &first_, &end_));
  check(MatGetDiagonalBlock(matrix_, &block_));
  check(MatSetOption(block_, MAT_SORTED_FULL, PETSC_TRUE));
  const PetscInt* starts = nullptr;
  const PetscInt* columns = nullptr;
  double* values = nullptr;
  check(MatSeqAIJGetCSRAndMemType(block_, &starts, &columns, &values, nullptr));
  prefer_huge_pages(columns, starts[inside.size()] * sizeof(PetscInt));
  prefer_huge_pages(values, starts[inside.size()] * sizeof(double));
}

void SortedRows::set(PetscInt row, std::span<const PetscInt> columns,
                     std::span<const double> values) {
  const auto low =
      static_cast<PetscInt>(std::ranges::lower_bound(columns, first_) - columns.begin());
  const auto high =
      static_cast<PetscInt>(std::ranges::lower_bound(columns, end_) - columns.begin());
  shifted_.resize(high - low);
  for (PetscInt k = low; k < high; ++k) shifted_[k - low] = columns[k] - first_;
  const PetscInt own_row = row - first_;
  check(MatSetValues(block_, 1, &own_row, high - low, shifted_.data(), values.data() + low,
                     INSERT_VALUES));
  const auto beyond = static_cast<PetscInt>(columns.size()) - high;
  check(MatSetValues(matrix_, 1, &row, low, columns.data(), values.data(), INSERT_VALUES));
  check(MatSetValues(matrix_, 1, &row, beyond, columns.data() + high, values.data() + high,
                     INSERT_VALUES));
}

Matrix SortedRows::finish() {
  check(MatSetOption(block_, MAT_SORTED_FULL, PETSC_FALSE));
  finish_assembly(matrix_);
  return std::move(matrix_);
}

void prefer_huge_pages([[maybe_unused]] const void* start, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t huge_page = std::size_t{2} << 20U;
  void* aligned = const_cast<void*>(start);
  if (std::align(huge_page, huge_page, aligned, bytes) != nullptr)
    madvise(aligned, bytes - bytes % huge_page, MADV_HUGEPAGE);
#endif
}

}  // namespace ltn::petsc

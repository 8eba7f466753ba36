#include <array>

#include "petsc/callback.hpp"
#include "petsc/matrix.hpp"
#include "petsc/version.hpp"

namespace ltn::petsc {
namespace {

/// result = start + matrix x. PETSc's own loop has one running sum, so on rows of forty entries it
/// waits for the adder and not for memory.
void multiply_rows(Mat matrix, Vec x, const double* start, std::span<double> result) {
  PetscInt count = 0;
  const PetscInt* starts = nullptr;
  const PetscInt* columns = nullptr;
  const double* values = nullptr;
  PetscBool done = PETSC_FALSE;
  check(MatGetRowIJ(matrix, 0, PETSC_FALSE, PETSC_FALSE, &count, &starts, &columns, &done));
  const Finally return_pattern([&] {
    return MatRestoreRowIJ(matrix, 0, PETSC_FALSE, PETSC_FALSE, &count, &starts, &columns, &done);
  });
  check(MatSeqAIJGetArrayRead(matrix, &values));
  const Finally return_values([&] { return MatSeqAIJRestoreArrayRead(matrix, &values); });
  const Reading in(x);
  for (PetscInt row = 0; row < count; ++row) {
    std::array<double, 4> sums{start != nullptr ? start[row] : 0};
    const PetscInt end = starts[row + 1];
    PetscInt k = starts[row];
    for (; k + 4 <= end; k += 4) {
      __builtin_prefetch(values + k + 512);
      __builtin_prefetch(columns + k + 512);
      for (int lane = 0; lane < 4; ++lane) sums[lane] += values[k + lane] * in[columns[k + lane]];
    }
    for (; k < end; ++k) sums[0] += values[k] * in[columns[k]];
    result[row] = (sums[0] + sums[1]) + (sums[2] + sums[3]);
  }
  check(PetscLogFlops(2.0 * static_cast<double>(starts[count])));
}

PetscErrorCode fast_product(Mat matrix, Vec x, Vec result) {
  return Callbacks().run([&] { multiply_rows(matrix, x, nullptr, Writing(result)); });
}

PetscErrorCode fast_product_sum(Mat matrix, Vec x, Vec start, Vec result) {
  return Callbacks().run([&] {
    if (start != result) check(VecCopy(start, result));
    const Writing out(result);
    multiply_rows(matrix, x, out.data(), out);
  });
}

}  // namespace

void speed_up_products(Mat matrix) {
  Mat block = nullptr;
  check(MatGetDiagonalBlock(matrix, &block));
  check(MatSetOperation(block, MATOP_MULT, as_operation(fast_product)));
  check(MatSetOperation(block, MATOP_MULT_ADD, as_operation(fast_product_sum)));
}

}  // namespace ltn::petsc

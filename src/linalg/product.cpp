#include "linalg/product.hpp"

#include <array>

#include "petsc/callback.hpp"
#include "petsc/matrix.hpp"
#include "petsc/version.hpp"

namespace ltn::linalg {
namespace {

/// result += matrix x. PETSc's own loop has one running sum, so on long rows it waits for the adder
/// and not for memory.
void add_rows(const petsc::Compressed& a, const double* x, double* result) {
  for (PetscInt row = 0; row < a.rows; ++row) {
    std::array<double, 4> sums{result[row]};
    const PetscInt end = a.starts[row + 1];
    PetscInt k = a.starts[row];
    for (; k + 4 <= end; k += 4) {
      __builtin_prefetch(a.values + k + 512);
      __builtin_prefetch(a.columns + k + 512);
      for (int lane = 0; lane < 4; ++lane)
        sums[lane] += a.values[k + lane] * x[a.columns[k + lane]];
    }
    for (; k < end; ++k) sums[0] += a.values[k] * x[a.columns[k]];
    result[row] = (sums[0] + sums[1]) + (sums[2] + sums[3]);
  }
}

/// The same for the upper half of a symmetric matrix, whose rows begin on the diagonal.
void add_half_rows(const petsc::Compressed& a, const double* x, double* result) {
  const PetscInt* columns = a.columns;
  const double* values = a.values;
  for (PetscInt row = 0; row < a.rows; ++row) {
    const double own = x[row];
    const PetscInt end = a.starts[row + 1];
    PetscInt k = a.starts[row];
    std::array<double, 2> sums{values[k++] * own};
    const auto add = [&](PetscInt at, double& sum) {
      const PetscInt column = columns[at];
      const double value = values[at];
      sum += value * x[column];
      result[column] += value * own;
    };
    for (; k + 2 <= end; k += 2) {
      __builtin_prefetch(values + k + 256);
      add(k, sums[0]);
      add(k + 1, sums[1]);
    }
    if (k < end) add(k, sums[0]);
    result[row] += sums[0] + sums[1];
  }
}

template <auto add>
PetscErrorCode fast_product_sum(Mat matrix, Vec x, Vec start, Vec result) {
  return petsc::Callbacks().run([&] {
    if (start != result)
      petsc::check(start != nullptr ? VecCopy(start, result) : VecZeroEntries(result));
    const petsc::Compressed a(matrix);
    add(a, petsc::Reading(x).data(), petsc::Writing(result).data());
    petsc::check(PetscLogFlops((petsc::is_half_stored(matrix) ? 4 : 2) *
                               static_cast<double>(a.starts[a.rows])));
  });
}

template <auto add>
void use_in(Mat block) {
  const auto product = [](Mat matrix, Vec x, Vec result) {
    return fast_product_sum<add>(matrix, x, nullptr, result);
  };
  petsc::check(MatSetOperation(block, MATOP_MULT, petsc::as_operation(+product)));
  petsc::check(MatSetOperation(block, MATOP_MULT_ADD, petsc::as_operation(fast_product_sum<add>)));
}

}  // namespace

void speed_up_products(Mat matrix) {
  Mat block = nullptr;
  petsc::check(MatGetDiagonalBlock(matrix, &block));
  (petsc::is_half_stored(block) ? use_in<add_half_rows> : use_in<add_rows>)(block);
}

}  // namespace ltn::linalg

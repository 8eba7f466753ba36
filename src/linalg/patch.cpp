#include "linalg/patch.hpp"

namespace ltn::linalg {

using petsc::check;

petsc::Vector rows_near(std::span<const PetscInt> seeds, std::span<const Mat> matrices,
                        int layers) {
  petsc::Vector marks;
  check(MatCreateVecs(matrices.front(), marks.out(), nullptr));
  for (Mat matrix : matrices) {
    IS rows = nullptr;
    const petsc::Finally destroy([&] { return ISDestroy(&rows); });
    check(ISCreateGeneral(PETSC_COMM_SELF, static_cast<PetscInt>(seeds.size()), seeds.data(),
                          PETSC_COPY_VALUES, &rows));
    check(MatIncreaseOverlap(matrix, 1, &rows, layers));
    PetscInt count = 0;
    const PetscInt* indices = nullptr;
    check(ISGetLocalSize(rows, &count));
    check(ISGetIndices(rows, &indices));
    check(VecSetValues(marks, count, indices, std::vector(count, 1.0).data(), INSERT_VALUES));
    check(ISRestoreIndices(rows, &indices));
  }
  check(VecAssemblyBegin(marks));
  check(VecAssemblyEnd(marks));
  return marks;
}

petsc::Matrix picking_matrix(Vec marks) {
  PetscInt first = 0;
  check(VecGetOwnershipRange(marks, &first, nullptr));
  const petsc::Reading own(marks);
  petsc::Rows rows;
  PetscInt count = 0;
  for (PetscInt i = 0; i < std::ssize(own); ++i)
    if (own[i] != 0) rows.add(count++, first + i, 1);
  return rows.assemble(petsc::comm_of(marks), count, static_cast<PetscInt>(own.size()),
                       petsc::Rows::Own::rows);
}

Patch::Patch(petsc::Matrix picking, petsc::Matrix rows)
    : picking_(std::move(picking)),
      rows_(std::move(rows)),
      placing_(petsc::transposed(picking_)),
      factors_(petsc::product(rows_, placing_), Factorisation::Precision::full) {
  check(MatCreateVecs(picking_, rest_.out(), first_.out()));
  second_ = petsc::zeros_like(first_);
}

void Patch::apply(Vec b, Vec x, const std::function<void(Vec, Vec)>& preconditioner) {
  const auto solve = [this](Vec values) {
    const petsc::Writing out(values);
    factors_.apply(out, out);
  };
  check(MatMult(picking_, b, first_));
  solve(first_);
  check(VecScale(first_, -1));
  check(MatMultTransposeAdd(rows_, first_, b, rest_));
  preconditioner(rest_, x);
  check(MatMult(rows_, x, second_));
  solve(second_);
  check(VecAXPBY(second_, -1, -1, first_));
  check(MatMultAdd(placing_, second_, x, x));
}

}  // namespace ltn::linalg

#include "petsc/factorisation.hpp"

#include <algorithm>

namespace ltn::petsc {
namespace {

[[maybe_unused]] constexpr PetscInt most_redundant_rows = 40000;

}  // namespace

Factorisation::Factorisation(Mat matrix) {
  check(MatSetOption(matrix, MAT_SPD, PETSC_TRUE));
  check(MatCreateVecs(matrix, in_.out(), out_.out()));
  check(PCCreate(comm_of(matrix), solver_.out()));
  check(PCSetOptionsPrefix(solver_, "ltn_factors_"));  // no option of the user's is meant for it
  check(PCSetOperators(solver_, matrix, matrix));
  PC factors = solver_;
#ifdef PETSC_HAVE_MUMPS
  PetscInt rows = 0;
  check(MatGetSize(matrix, &rows, nullptr));
  if (size(comm_of(matrix)) > 1 && rows > most_redundant_rows) {
    check(PCSetType(solver_, PCCHOLESKY));
    check(PCFactorSetMatSolverType(solver_, MATSOLVERMUMPS));
    check(PCSetUp(solver_));
    return;
  }
#endif
  if (size(comm_of(matrix)) > 1) {
    KSP copy = nullptr;
    check(PCSetType(solver_, PCREDUNDANT));
    check(PCRedundantGetKSP(solver_, &copy));
    check(KSPGetPC(copy, &factors));
  }
  check(PCSetType(factors, PCCHOLESKY));
#ifdef PETSC_HAVE_SUITESPARSE
  check(PCFactorSetMatSolverType(factors, MATSOLVERCHOLMOD));
#else
  check(PCFactorSetMatOrderingType(factors, MATORDERINGND));
#endif
  check(PCSetUp(solver_));
}

void Factorisation::apply(std::span<const double> b, std::span<double> x) {
  std::ranges::copy(b, Writing(in_).begin());
  check(PCApply(solver_, in_, out_));
  std::ranges::copy(Reading(out_), x.begin());
}

}  // namespace ltn::petsc

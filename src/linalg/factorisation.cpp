#include "linalg/factorisation.hpp"

#include <algorithm>

#include "linalg/substructures.hpp"

namespace ltn::linalg {
namespace {

/// Up to here the factors are exact, so that the answer is the same on any number of ranks.
constexpr PetscInt most_small_rows = 20000;

/// On two ranks MUMPS takes 1.5 times as long to solve as CHOLMOD does on one.
[[maybe_unused]] constexpr PetscInt most_redundant_rows(int ranks) {
  return ranks > 3 ? 40000 : 250000;
}

}  // namespace

Factorisation::Factorisation(Mat matrix, Precision precision) {
  PetscInt rows = 0;
  petsc::check(MatGetSize(matrix, &rows, nullptr));
  if (precision == Precision::enough && rows > most_small_rows) parts_ = Substructures::of(matrix);
  if (parts_) return;
  petsc::check(MatSetOption(matrix, MAT_SPD, PETSC_TRUE));
  petsc::check(MatCreateVecs(matrix, in_.out(), out_.out()));
  petsc::check(PCCreate(petsc::comm_of(matrix), solver_.out()));
  petsc::check(
      PCSetOptionsPrefix(solver_, "ltn_factors_"));  // no option of the user's is meant for it
  petsc::check(PCSetOperators(solver_, matrix, matrix));
  PC factors = solver_;
#ifdef PETSC_HAVE_MUMPS
  if (const int ranks = petsc::size(petsc::comm_of(matrix));
      ranks > 1 && rows > most_redundant_rows(ranks)) {
    petsc::check(PCSetType(solver_, PCCHOLESKY));
    petsc::check(PCFactorSetMatSolverType(solver_, MATSOLVERMUMPS));
    petsc::check(PCSetUp(solver_));
    return;
  }
#endif
  if (petsc::size(petsc::comm_of(matrix)) > 1) {
    KSP copy = nullptr;
    petsc::check(PCSetType(solver_, PCREDUNDANT));
    petsc::check(PCRedundantGetKSP(solver_, &copy));
    petsc::check(KSPGetPC(copy, &factors));
  }
  petsc::check(PCSetType(factors, PCCHOLESKY));
#ifdef PETSC_HAVE_SUITESPARSE
  petsc::check(PCFactorSetMatSolverType(factors, MATSOLVERCHOLMOD));
#else
  petsc::check(PCFactorSetMatOrderingType(factors, MATORDERINGND));
#endif
  petsc::check(PCSetUp(solver_));
}

void Factorisation::apply(std::span<const double> b, std::span<double> x) {
  if (parts_) return parts_->apply(b, x);
  std::ranges::copy(b, petsc::Writing(in_).begin());
  petsc::check(PCApply(solver_, in_, out_));
  std::ranges::copy(petsc::Reading(out_), x.begin());
}

}  // namespace ltn::linalg

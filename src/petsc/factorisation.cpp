#include "petsc/factorisation.hpp"

#include <algorithm>

namespace ltn::petsc {

Factorisation::Factorisation(Mat matrix) {
  check(MatCreateVecs(matrix, in_.out(), out_.out()));
  check(PCCreate(comm_of(matrix), solver_.out()));
  check(PCSetOptionsPrefix(solver_, "ltn_factors_"));  // no option of the user's is meant for it
  check(PCSetOperators(solver_, matrix, matrix));
  PC factors = solver_;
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

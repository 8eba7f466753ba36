#include <algorithm>

#include "solve/stepper.hpp"

namespace ltn::solve {

using petsc::check;

double default_tolerance(const coupling::Discretisation& discretisation) {
  // The discretisation error is about (h/L)², and more for anything but the smoothest solution.
  const double fineness = discretisation.scales().h / discretisation.domain().diameter;
  const int order = discretisation.nonlocal().side.empty() ? discretisation.problem().order + 1 : 2;
  return std::clamp(0.5 * std::pow(fineness, order), 1e-13, 1e-8);
}

Iterations solve_steady(coupling::System& system, Vec state) {
  petsc::Handle<KSP> ksp;
  check(KSPCreate(system.comm(), ksp.out()));
  Solver solver(system, ksp, 0, default_tolerance(system.discretisation()),
                Solver::Sides::multigrid);
  const petsc::Vector correction = petsc::zeros_like(state);
  const petsc::Vector residual = petsc::zeros_like(state);
  system.residual(0, state, nullptr, state, residual);
  check(KSPSolve(ksp, residual, correction));
  solver.require_convergence("for the steady state");
  check(VecAXPY(state, -1, correction));
  if (system.is_conservative()) {
    system.residual(0, state, nullptr, state, residual);
    solver.conserve(residual, state);
  }
  if (!std::isfinite(petsc::norm(state)))
    throw NumericalError("The steady state is not finite. Check the sizes of the data.");
  PetscInt count = 0;
  check(KSPGetIterationNumber(ksp, &count));
  return {1, count, count};
}

}  // namespace ltn::solve

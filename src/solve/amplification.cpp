#include "solve/amplification.hpp"

#include <slepceps.h>

#include <algorithm>

namespace ltn::solve {
namespace {

using petsc::check;

petsc::Handle<KSP> step_solver(MPI_Comm comm) {
  petsc::Handle<KSP> ksp;
  check(KSPCreate(comm, ksp.out()));
  check(KSPSetOptionsPrefix(ksp, "lambda_"));
  return ksp;
}

/// Λ is applied hundreds of times to full accuracy, which repays factors while they are small.
Solver::Sides method_for(const coupling::System& system) {
  const coupling::Discretisation& d = system.discretisation();
  const std::int64_t unknowns =
      std::int64_t{d.nonlocal().side.total_nodes} + d.local().side.total_nodes;
  const bool small = unknowns < (d.domain().dimension == 2 ? 200000 : 20000);
  const bool available = petsc::size(d.comm()) == 1 || PetscDefined(HAVE_MUMPS);
  return small && available ? Solver::Sides::factorised : Solver::Sides::multigrid;
}

}  // namespace

Amplification::Amplification(coupling::System& system, double dt)
    : system_(system),
      dt_(dt),
      ksp_(step_solver(system.comm())),
      solver_(system, ksp_, 1 / dt, 1e-11, method_for(system)),
      load_(system.states().make_state()) {
  const coupling::Discretisation& d = system.discretisation();
  if (std::ranges::all_of(d.domain().components, &domain::Component::anchored)) return;
  floating_ = d.components();
  for (int& component : floating_)
    if (d.domain().components[component].anchored) component = -1;
  members_.resize(d.domain().components.size());
  for (const int component : floating_)
    if (component >= 0) ++members_[component];
  petsc::reduce_all<double>(system.comm(), members_, MPI_SUM);
}

void Amplification::apply(Vec state, Vec next) {
  const petsc::Vector carried = petsc::zeros_like(state);
  system_.add_linear_heat(state, carried);
  check(VecScale(carried, 1 / dt_));
  system_.join(carried, nullptr, load_);
  if (system_.is_lagged())
    check(VecAXPY(load_, -1, petsc::multiply(system_.joint().lagged, state)));
  system_.constraints().clear(load_);
  solver_.solve(load_, next);
  solver_.require_convergence("in a step of the stability analysis");
}

/// Wielandt deflation: it moves the constants' eigenvalue to 0 and leaves the others.
void Amplification::remove_constants(Vec state) const {
  if (members_.empty()) return;
  const petsc::Writing values(state);
  std::vector<double> sums(members_.size(), 0);
  for (std::size_t i = 0; i < values.size(); ++i)
    if (floating_[i] >= 0) sums[floating_[i]] += values[i];
  petsc::reduce_all<double>(system_.comm(), sums, MPI_SUM);
  for (std::size_t i = 0; i < values.size(); ++i)
    if (floating_[i] >= 0) values[i] -= sums[floating_[i]] / members_[floating_[i]];
}

std::optional<double> Amplification::largest_eigenvalue(double tolerance, int restarts,
                                                        bool user_options) {
  petsc::LinearMap step = [this](Vec x, Vec y) {
    apply(x, y);
    remove_constants(y);
  };
  const petsc::Matrix shell = petsc::shell_matrix(system_.comm(), system_.states().owned(), step);
  petsc::Handle<EPS> eps;
  check(EPSCreate(system_.comm(), eps.out()));
  check(EPSSetOperators(eps, shell, nullptr));
  check(EPSSetProblemType(eps, EPS_NHEP));
  check(EPSSetWhichEigenpairs(eps, EPS_LARGEST_MAGNITUDE));
  check(EPSSetDimensions(eps, 1, 20, PETSC_DEFAULT));
  check(EPSSetTolerances(eps, tolerance, restarts));
  if (user_options)
    petsc::with_user_options(system_.comm(), [&] {
      check(EPSSetFromOptions(eps));
      check(EPSSetUp(eps));
    });
  petsc::check_maps(EPSSolve(eps));

  PetscInt converged = 0;
  check(EPSGetConverged(eps, &converged));
  if (converged == 0) return std::nullopt;
  double real = 0;
  double imaginary = 0;
  check(EPSGetEigenvalue(eps, 0, &real, &imaginary));
  return std::hypot(real, imaginary);
}

double Amplification::spectral_radius(double tolerance) {
  if (const auto radius = largest_eigenvalue(tolerance, 1000, true)) return *radius;
  throw NumericalError(
      "SLEPc did not find the spectral radius of the coupling. Raise -eps_max_it or -eps_ncv, or "
      "give -beta a value.");
}

std::optional<double> Amplification::growth_factor() {
  constexpr double tolerance = 1e-3;
  const auto radius = largest_eigenvalue(tolerance, 8, false);
  return radius && *radius > 1 + tolerance ? radius : std::nullopt;
}

}  // namespace ltn::solve

#include "paper/amplification.hpp"

#include <slepceps.h>

#include <algorithm>

namespace ltn::paper {
namespace {

using petsc::check;

petsc::Handle<KSP> step_solver(MPI_Comm comm) {
  petsc::Handle<KSP> ksp;
  check(KSPCreate(comm, ksp.out()));
  check(KSPSetOptionsPrefix(ksp, "lambda_"));
  return ksp;
}

/// Λ is applied hundreds of times to full accuracy, which repays factors while they are small.
solve::LinearSolver::Blocks method_for(const space::Discretisation& d, bool is_lagged) {
  using enum solve::LinearSolver::Blocks;
  const std::int64_t unknowns =
      std::int64_t{d.nonlocal().side.total_nodes} + d.local().side.total_nodes;
  const bool small = unknowns < (d.domain().dimension == 2 ? 200000 : 20000);
  const bool available = petsc::size(d.comm()) == 1 || PetscDefined(HAVE_MUMPS);
  return !small || !available ? multigrid : is_lagged ? triangular : factors;
}

}  // namespace

Amplification::Amplification(const heat::Equation& equation, Mat lagged, double time, double dt)
    : model_(equation.model),
      lagged_(lagged),
      dt_(dt),
      ksp_(step_solver(model_.comm())),
      load_(model_.space().make_vector()),
      solver_(model_, ksp_, {time, load_, load_, {}}, 1 / dt, 1e-11,
              method_for(equation.discretisation, lagged != nullptr)) {
  const space::Discretisation& d = equation.discretisation;
  if (std::ranges::all_of(d.domain().components, &domain::Component::anchored)) return;
  floating_ = d.components();
  for (int& component : floating_)
    if (d.domain().components[component].anchored) component = -1;
  members_.resize(d.domain().components.size());
  for (const int component : floating_)
    if (component >= 0) ++members_[component];
  petsc::reduce_all<double>(model_.comm(), members_, MPI_SUM);
}

void Amplification::apply(Vec u, Vec next) {
  const petsc::Vector carried = petsc::zeros_like(u);
  model_.storage(u, carried);
  check(VecScale(carried, 1 / dt_));
  model_.space().gather(carried, load_);
  if (lagged_ != nullptr) check(VecAXPY(load_, -1, petsc::multiply(lagged_, u)));
  model_.space().clear(load_);
  solver_.solve(load_, next);
  solver_.require_convergence("in a step of the stability analysis");
}

/// Wielandt deflation: it moves the constants' eigenvalue to 0 and leaves the others.
void Amplification::remove_constants(Vec u) const {
  if (members_.empty()) return;
  const petsc::Writing values(u);
  std::vector<double> sums(members_.size(), 0);
  for (std::size_t i = 0; i < values.size(); ++i)
    if (floating_[i] >= 0) sums[floating_[i]] += values[i];
  petsc::reduce_all<double>(model_.comm(), sums, MPI_SUM);
  for (std::size_t i = 0; i < values.size(); ++i)
    if (floating_[i] >= 0) values[i] -= sums[floating_[i]] / members_[floating_[i]];
}

std::optional<double> Amplification::largest_eigenvalue(double tolerance, int restarts,
                                                        bool user_options) {
  petsc::LinearMap step = [this](Vec x, Vec y) {
    apply(x, y);
    remove_constants(y);
  };
  const petsc::Matrix shell =
      petsc::shell_matrix(model_.comm(), model_.space().layout().owned(), step);
  petsc::Handle<EPS> eps;
  check(EPSCreate(model_.comm(), eps.out()));
  check(EPSSetOperators(eps, shell, nullptr));
  check(EPSSetProblemType(eps, EPS_NHEP));
  check(EPSSetWhichEigenpairs(eps, EPS_LARGEST_MAGNITUDE));
  check(EPSSetDimensions(eps, 1, 20, PETSC_DEFAULT));
  check(EPSSetTolerances(eps, tolerance, restarts));
  if (user_options)
    petsc::with_user_options(model_.comm(), [&] {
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

}  // namespace ltn::paper

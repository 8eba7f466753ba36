#include "solve/steady.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "coupling/initial.hpp"
#include "problem/validate.hpp"
#include "solve/newton.hpp"

namespace ltn::solve {
namespace {

using petsc::check;

/// By bisection, with the boundaries and sources alone. The search goes up from absolute zero, as a
/// source that grows with the temperature may have a second, unstable, balance.
double balancing_temperature(coupling::System& system, Vec state) {
  double supplied = 0;
  for (const coupling::SideIndex side : system.sides())
    supplied += petsc::sum(system.equations(side).source(0));
  const auto loses = [&](double temperature) {
    check(VecSet(state, temperature));
    const coupling::ReadHalves halves(system.states(), state);
    double lost = 0;
    const auto add = [&](local::FluxSites& sites, Vec values) {
      sites.update(0, values);
      for (const double flow : sites.flows()) lost += flow;
    };
    for (const coupling::SideIndex side : system.sides())
      add(system.equations(side).surface, halves[side]);
    add(system.heaters(), state);
    return petsc::sum(system.comm(), lost) > supplied;
  };
  const double start = system.discretisation().problem().absolute_zero.value_or(0);
  const bool too_hot = loses(start);
  double near = start;
  double far = start;
  for (double step = 1e-3; loses(far) == too_hot; step *= 1.5) {
    if (step > 1e9) return start;
    near = std::exchange(far, start + (too_hot ? -step : step));
  }
  for (int round = 0; round < 20; ++round) {
    const double middle = (near + far) / 2;
    (loses(middle) == too_hot ? near : far) = middle;
  }
  return far;
}

/// A part that floats could not give off any heat.
void refuse_heated_floats(coupling::System& system) {
  const std::vector<domain::Component>& parts = system.discretisation().domain().components;
  if (std::ranges::none_of(parts, &domain::Component::floats)) return;
  const petsc::Vector heat = system.states().make_state();
  system.balances(0, petsc::zeros_like(heat), nullptr, heat);
  const std::vector<int> components = system.discretisation().components();
  petsc::agree(system.comm(), [&] {
    const petsc::Reading values(heat);
    for (std::size_t i = 0; i < values.size(); ++i)
      if (values[i] != 0 && parts[components[i]].floats)
        throw InputError(
            fmt::format("-steady has no answer: cracks cut free the piece at {}, which is heated "
                        "or cooled. Give them a conductance, or step in time.",
                        to_string(parts[components[i]].place)));
  });
}

void solve_linear(coupling::System& system, KSP ksp, Solver& solver, Vec state) {
  const petsc::Vector correction = petsc::zeros_like(state);
  const petsc::Vector residual = petsc::zeros_like(state);
  system.residual(0, state, nullptr, state, residual);
  check(KSPSolve(ksp, residual, correction));
  solver.require_convergence("for the steady state");
  check(VecAXPY(state, -1, correction));
}

/// Returns Newton's iterations.
PetscInt solve_nonlinear(coupling::System& system, SNES snes, Solver& solver, Vec state) {
  struct Context {
    coupling::System& system;
    Solver& solver;
    petsc::Callbacks callbacks;
  } context{system, solver, {}};
  check(SNESSetFunction(
      snes, petsc::zeros_like(state),
      [](SNES, Vec u, Vec result, void* data) {
        auto* own = static_cast<Context*>(data);
        return own->callbacks.run([&] { own->system.residual(0, u, nullptr, u, result); });
      },
      &context));
  check(SNESSetJacobian(
      snes, solver.matrix(), solver.approximation(),
      [](SNES, Vec, Mat, Mat, void* data) {
        auto* own = static_cast<Context*>(data);
        return own->callbacks.run([&] { own->solver.prepare(0); });
      },
      &context));
  const Newton newton(system, solver, snes, context.callbacks);
  const petsc::Vector guess = petsc::copy_of(state);
  PetscInt iterations = 0;
  const auto converges = [&] {
    check(VecCopy(guess, state));
    context.callbacks.check(SNESSolve(snes, nullptr, state));
    SNESConvergedReason reason{};
    PetscInt count = 0;
    check(SNESGetConvergedReason(snes, &reason));
    check(SNESGetIterationNumber(snes, &count));
    iterations += count;
    return reason > 0;
  };
  if (converges()) return iterations;
  const std::string failure = newton.failure();
  // A line search can stall between materials whose residuals differ in scale.
  if (!petsc::has_option("snes_linesearch_type")) {
    SNESLineSearch search = nullptr;
    check(SNESGetLineSearch(snes, &search));
    check(SNESLineSearchSetType(search, "basic"));
    if (converges()) return iterations;
  }
  throw NumericalError(
      fmt::format("Newton's method found no steady state: {} Give a nearer first guess with "
                  "-initial, or step in time.",
                  failure));
}

}  // namespace

petsc::Vector steady_guess(coupling::System& system) {
  if (problem::any_region_has(system.discretisation().problem(), &problem::RegionSettings::initial))
    return coupling::initial_state(system);
  petsc::Vector state = system.states().make_state();
  system.constraints().impose(0, state);
  std::array<double, 2> sums{};
  {
    const petsc::Reading values(state);
    for (const int i : system.constraints().fixed()) sums = {sums[0] + values[i], sums[1] + 1};
  }
  petsc::reduce_all<double>(system.comm(), sums, MPI_SUM);
  double level = sums[0] / std::max(sums[1], 1.0);
  if (sums[1] == 0 && !system.is_linear()) level = balancing_temperature(system, state);
  check(VecSet(state, level));
  system.constraints().impose(0, state);
  return state;
}

void require_anchors(coupling::System& system) {
  refuse_heated_floats(system);
  if (!system.heaters().is_linear()) return;
  const petsc::Vector holds = system.states().make_state();
  for (const coupling::SideIndex side : system.sides()) {
    const local::FluxSites& surface = system.equations(side).surface;
    if (!surface.is_linear()) return;
    surface.add_diagonal(coupling::WriteHalves(system.states(), holds)[side]);
  }
  const std::vector<domain::Component>& parts = system.discretisation().domain().components;
  const std::vector<int> components = system.discretisation().components();
  std::vector<int> held(parts.size(), 0);
  for (const int i : system.constraints().fixed()) held[components[i]] = 1;
  {
    const petsc::Reading values(holds);
    for (std::size_t i = 0; i < values.size(); ++i)
      if (values[i] > 0) held[components[i]] = 1;
  }
  petsc::reduce_all<int>(system.comm(), held, MPI_MAX);
  for (std::size_t k = 0; k < parts.size(); ++k)
    if (held[k] == 0 && !parts[k].floats)
      throw InputError(
          fmt::format("-steady has no unique answer: nothing holds the temperature level of the "
                      "part at {}, as the coefficients of its boundaries are 0 wherever they "
                      "apply. Correct them, or give it a dirichlet boundary.",
                      to_string(parts[k].place)));
}

Iterations solve_steady(coupling::System& system, Vec state) {
  petsc::Handle<SNES> snes;
  petsc::Handle<KSP> own;
  KSP ksp = nullptr;
  if (system.is_linear()) {
    check(KSPCreate(system.comm(), own.out()));
    ksp = own;
  } else {
    check(SNESCreate(system.comm(), snes.out()));
    check(SNESSetTolerances(snes, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, 100, PETSC_DEFAULT));
    check(SNESSetLagPreconditioner(snes, -1));  // Solver decides when to rebuild it
    petsc::with_user_options(system.comm(), [&] { check(SNESSetFromOptions(snes)); });
    check(SNESGetKSP(snes, &ksp));
    system.balances(0, state, nullptr, petsc::zeros_like(state));
  }
  Solver solver(system, ksp, 0, default_tolerance(system.discretisation()),
                Solver::Sides::multigrid);
  Iterations iterations{1};
  if (system.is_linear())
    solve_linear(system, ksp, solver, state);
  else
    iterations.newton = solve_nonlinear(system, snes, solver, state);
  if (system.is_conservative()) solver.conserve(system.leftover(0, state, nullptr), state);
  if (!std::isfinite(petsc::norm(state)))
    throw NumericalError("The steady state is not finite. Check the sizes of the data.");
  system.check_laws();
  check_absolute_zero(system, 0, state, 2e-3);
  PetscInt count = 0;
  check(KSPGetTotalIterations(ksp, &count));
  iterations.total = iterations.most = count;
  return iterations;
}

}  // namespace ltn::solve

#include "solve/steady.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "coupling/flows.hpp"
#include "coupling/initial.hpp"
#include "problem/validate.hpp"
#include "solve/leftover.hpp"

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

/// Returns the heat that is left over, as the next two do.
double reduce_leftover(coupling::System& system, Solver& solver, const Newton* newton, Vec state) {
  const auto residual = [&](Vec at, Vec result) { system.residual(0, at, nullptr, at, result); };
  const auto allowed = [&](Vec at) {
    return Leftover::goal * coupling::heat_rates(system, 0, at).gross / 2;
  };
  const petsc::Vector left = petsc::zeros_like(state);
  residual(state, left);
  return Leftover(solver, newton).reduce({residual, allowed}, state, left);
}

double solve_linear(coupling::System& system, Solver& solver, Vec state) {
  {
    const petsc::Vector correction = petsc::zeros_like(state);
    const petsc::Vector residual = petsc::zeros_like(state);
    system.residual(0, state, nullptr, state, residual);
    solver.solve(residual, correction);
    solver.require_convergence("for the steady state");
    check(VecAXPY(state, -1, correction));
  }
  return reduce_leftover(system, solver, nullptr, state);
}

/// The mean of the given temperatures; without any, the one at which the part's heat balances.
petsc::Vector level_guess(coupling::System& system) {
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

bool has_initial(const coupling::System& system) {
  return problem::any_region_has(system.discretisation().problem(),
                                 &problem::RegionSettings::initial);
}

double solve_nonlinear(coupling::System& system, SNES snes, Solver& solver, Vec state,
                       Iterations& iterations) {
  struct Context {
    coupling::System& system;
    Solver& solver;
    petsc::Vector guess, completed;
    petsc::Callbacks callbacks;
  } context{system, solver, petsc::copy_of(state), petsc::zeros_like(state), {}};
  check(SNESSetFunction(
      snes, petsc::zeros_like(state),
      [](SNES, Vec trial, Vec result, void* data) {
        auto* own = static_cast<Context*>(data);
        return own->callbacks.run([&] {
          own->system.constraints().complete(own->guess, trial, own->completed);
          own->system.residual(0, own->completed, nullptr, own->completed, result);
          own->system.constraints().add_departures(own->guess, trial, result);
        });
      },
      &context));
  check(SNESSetJacobian(
      snes, solver.matrix(), solver.approximation(),
      [](SNES, Vec, Mat wanted, Mat, void* data) {
        auto* own = static_cast<Context*>(data);
        return own->callbacks.run([&] { own->solver.prepare(0, wanted); });
      },
      &context));
  const Newton newton(system, solver, snes, context.callbacks);
  const auto converges = [&] {
    check(VecCopy(context.guess, state));
    system.balances(0, state, nullptr, context.completed);
    solver.prepare(0);  // the test of the first residual needs its diagonal
    context.callbacks.check(SNESSolve(snes, nullptr, state));
    PetscInt count = 0;
    check(SNESGetIterationNumber(snes, &count));
    iterations.newton += count;
    return newton.has_converged();
  };
  // A line search can stall between materials whose residuals differ in scale.
  const auto converges_in_whole_steps = [&] {
    if (petsc::has_option("snes_linesearch_type")) return false;
    SNESLineSearch search = nullptr;
    check(SNESGetLineSearch(snes, &search));
    check(SNESLineSearchSetType(search, "basic"));
    return converges();
  };
  // At the user's guess nothing may hold the level, as a film that vanishes there does not.
  const auto converges_from_level = [&] {
    if (!has_initial(system)) return false;
    context.guess = level_guess(system);
    return converges();
  };
  if (!converges()) {
    const std::string failure = newton.failure();
    if (!converges_in_whole_steps() && !converges_from_level())
      throw NumericalError(
          fmt::format("Newton's method found no steady state: {} Give a nearer first guess with "
                      "-initial, or step in time.",
                      failure));
  }
  system.constraints().tie(state);
  return reduce_leftover(system, solver, &newton, state);
}

}  // namespace

petsc::Vector steady_guess(coupling::System& system) {
  return has_initial(system) ? coupling::initial_state(system) : level_guess(system);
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

SteadyOutcome solve_steady(coupling::System& system, Vec state) {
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
  const double leftover = system.is_linear()
                              ? solve_linear(system, solver, state)
                              : solve_nonlinear(system, snes, solver, state, iterations);
  if (system.is_conservative()) solver.conserve(system.leftover(0, state, nullptr), state);
  if (!std::isfinite(petsc::norm(state)))
    throw NumericalError("The steady state is not finite. Check the sizes of the data.");
  system.check_laws();
  check_absolute_zero(system, 0, state, 2e-3);
  PetscInt count = 0;
  check(KSPGetTotalIterations(ksp, &count));
  iterations.total = iterations.most = count;
  return {iterations, leftover};
}

}  // namespace ltn::solve

#include "solve/steady.hpp"

#include <fmt/format.h>

namespace ltn::solve {

using petsc::check;

SteadyOutcome solve_steady(const model::Model& model, double tolerance,
                           const std::function<petsc::Vector()>& second_guess,
                           model::State& state) {
  const bool linear = model.traits().linear;
  petsc::Handle<SNES> snes;
  check(SNESCreate(model.comm(), snes.out()));
  set_newton_defaults(snes, model.traits(), 100);
  petsc::with_user_options(model.comm(), [&] { check(SNESSetFromOptions(snes)); });
  Newton newton(model, snes, state.at(0), 0, tolerance);

  const Stage stage{model, state};
  const petsc::Vector u = model.space().make_vector();
  Iterations iterations{1};
  const auto solve_from = [&](Vec guess) {
    check(VecCopy(guess, u));
    // The test of the first residual needs the Jacobian's diagonal.
    if (iterations.newton > 0) newton.linear_solver().prepare(stage.at(u), 0);
    Newton::Outcome outcome = newton.solve(stage, u);
    iterations.newton += outcome.iterations;
    return outcome;
  };
  // A line search can stall between materials whose residuals differ in scale.
  const auto converges_in_whole_steps = [&] {
    if (petsc::has_option("snes_linesearch_type")) return false;
    SNESLineSearch search = nullptr;
    check(SNESGetLineSearch(snes, &search));
    check(SNESLineSearchSetType(search, "basic"));
    return solve_from(state.u()).converged;
  };
  const Newton::Outcome first = solve_from(state.u());
  if (linear) newton.linear_solver().require_convergence("for the steady state");
  if (!linear && !first.converged && !converges_in_whole_steps() &&
      !(second_guess && solve_from(second_guess()).converged))
    throw NumericalError(
        fmt::format("Newton's method found no steady state: {} Give a nearer first guess with "
                    "-initial, or step in time.",
                    first.failure));
  const auto allowed = [&](Vec at) {
    return Newton::Allowance::share * model.rates(stage.at(at)).gross / 2;
  };
  const double leftover = newton.finish(stage, {0, allowed}, u);
  if (!std::isfinite(petsc::norm(u)))
    throw NumericalError("The steady state is not finite. Check the sizes of the data.");
  model.check_laws(stage.at(u));
  check(VecCopy(u, state.u()));
  iterations.total = iterations.most = newton.linear_iterations();
  return {iterations, leftover};
}

}  // namespace ltn::solve

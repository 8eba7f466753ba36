#include "run/start.hpp"

#include <fmt/format.h>

#include "heat/initial.hpp"
#include "model/start.hpp"
#include "problem/validate.hpp"

namespace ltn::run {
namespace {

model::History saved_history(const setup::CheckedProblem& checked, const solve::Schedule& schedule,
                             const io::Ordering& ordering, model::Arrays& arrays) {
  const io::CheckpointHeader& header = checked.restart.value();
  if (header.time > schedule.final_time + 1e-6 * schedule.dt)
    throw InputError(
        fmt::format("The checkpoint {} is at t = {:g}, past -final_time {:g}. Raise -final_time.",
                    checked.problem.restart, header.time, schedule.final_time));
  const bool adaptive = checked.method && checked.method->adaptive;
  const bool goes_on = checked.keeps_step(schedule.dt) && header.extra.contains("origin");
  model::History history{
      header.steps, header.times, {}, adaptive || goes_on ? header.next_step : 0};
  for (petsc::Vector& solution :
       io::read_checkpoint_states(checked.problem.restart, ordering, header, arrays))
    history.solutions.emplace_back(std::move(solution));
  return history;
}

}  // namespace

bool has_initial_values(const problem::Problem& problem) {
  return problem::any_region_has(problem, &problem::RegionSettings::initial);
}

void check_steady(const heat::Equation& equation, const model::State& state) {
  equation.model.rates(state.at(0));
  heat::require_anchors(equation, state);
}

model::State starting_state(const setup::CheckedProblem& checked, const DiscreteProblem& discrete,
                            const std::optional<io::Ordering>& ordering) {
  const petsc::Phases::Scope scope(&checked.phases, "assembly");
  heat::Equation& equation = *discrete.equation;
  const model::Model& model = equation.model;
  const bool steady = checked.problem.steady;
  model::State state{{0, {0}, {}}, model.arrays()};
  if (checked.restart) {
    state.history = saved_history(checked, discrete.schedule, ordering.value(), state.arrays);
  } else {
    state.history.solutions.emplace_back(steady && !has_initial_values(checked.problem)
                                             ? heat::level_guess(equation)
                                             : heat::initial_temperatures(equation));
    if (!steady) heat::check_absolute_zero(discrete.discretisation, 0, state.u(), 1e-9);
  }
  equation.read_laws(state.u());
  if (steady) {
    check_steady(equation, state);
    return state;
  }
  model::resume(model, checked.restart ? checked.restart->extra : model::Numbers{}, state);
  const double first = discrete.schedule.next_data_time(state.time());
  const petsc::Vector trial = petsc::copy_of(state.u());
  model.space().impose(first, trial);
  model.rates(state.at(first, trial));
  model.check_laws(state.at(first, trial));
  return state;
}

}  // namespace ltn::run

#include "run/start.hpp"

#include <fmt/format.h>

#include "heat/initial.hpp"
#include "io/last_state.hpp"
#include "model/start.hpp"
#include "problem/validate.hpp"
#include "setup/checks.hpp"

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

petsc::Vector temperatures_from(const setup::CheckedProblem& checked, heat::Equation& equation) {
  const std::string& path = checked.problem.initial_from;
  const io::LastState saved = io::read_last_state(checked.comm, path);
  petsc::Vector u =
      space::transferred(saved.temperatures, equation.discretisation, [&](const Point& x) {
        throw InputError(
            fmt::format("-initial_from {} does not cover the mesh: it has no temperature at {}. "
                        "Give a result of a "
                        "part that holds this one, in the same units.",
                        path, to_string(x)));
      });
  equation.read_laws(u);
  if (!checked.problem.steady && saved.content &&
      !heat::restore_content(equation, *saved.content, u))
    checked.console.notice(fmt::format(
        "{} is of another part or of other materials, so its temperatures are kept, and not its "
        "heat.",
        path));
  equation.model.space().impose(0, u);
  return u;
}

/// Refuses laws that fail in the first step.
void try_next_step(const DiscreteProblem& discrete, const model::State& state) {
  const model::Model& model = discrete.equation->model;
  const double first = discrete.schedule.next_data_time(state.time());
  const petsc::Vector trial = petsc::copy_of(state.u());
  model.space().impose(first, trial);
  model.rates(state.at(first, trial));
  model.check_laws(state.at(first, trial));
}

}  // namespace

bool has_initial_values(const problem::Problem& problem) {
  return !problem.initial_from.empty() ||
         problem::any_region_has(problem, &problem::RegionSettings::initial);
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
  const bool given = setup::has_given_temperatures(checked.problem, checked.unrefined.domain);
  model::State state{{0, {0}, {}}, model.arrays()};
  if (checked.restart) {
    if (discrete.solid) discrete.solid->add_arrays(state.arrays, model.space().make_vector());
    state.history = saved_history(checked, discrete.schedule, ordering.value(), state.arrays);
  } else {
    state.history.solutions.emplace_back(!checked.problem.initial_from.empty()
                                             ? temperatures_from(checked, equation)
                                         : steady && !given && !has_initial_values(checked.problem)
                                             ? heat::level_guess(equation)
                                             : heat::initial_temperatures(equation));
    if (!steady) heat::check_absolute_zero(discrete.discretisation, 0, state.u(), 1e-9);
    if (discrete.solid) discrete.solid->add_arrays(state.arrays, state.u());
  }
  equation.read_laws(state.u());
  if (steady) {
    if (!given) check_steady(equation, state);
    return state;
  }
  model::resume(model, checked.restart ? checked.restart->extra : model::Numbers{}, state);
  try_next_step(discrete, state);
  return state;
}

model::State carried_state(const DiscreteProblem& before, const model::State& theirs,
                           const DiscreteProblem& discrete) {
  if (before.solid && before.solid->equilibrium().has_softened())
    throw InputError(
        "A crack cannot be added once bonds have begun to break, as the new mesh has other bonds. "
        "Start a new run with the cracks that ltn-export --cracks writes.");
  heat::Equation& equation = *discrete.equation;
  petsc::Vector u = space::transferred(
      space::snapshot_of(before.discretisation, theirs.u()), discrete.discretisation,
      [](const Point& x) {
        throw InputError(fmt::format(
            "The part now reaches to {}: its mesh file has changed since the run began.",
            to_string(x)));
      });
  equation.read_laws(u);
  if (!heat::restore_content(equation, heat::content_of(before.equation->model, theirs.u()), u))
    throw InputError(
        "With the new crack the part cannot hold its heat: its mesh file or a capacity has changed "
        "since the run began.");
  model::State state{{theirs.history.steps, {theirs.time()}, {}, theirs.history.next_step},
                     equation.model.arrays()};
  state.history.solutions.emplace_back(std::move(u));
  model::resume(equation.model, model::numbers_of(theirs), state);
  state.range.worst = theirs.range.worst;
  if (discrete.solid) {
    discrete.solid->add_arrays(state.arrays, state.u());
    discrete.solid->carry_over(*before.solid, theirs.arrays, state.arrays);
  }
  try_next_step(discrete, state);
  return state;
}

}  // namespace ltn::run

#include "run/transient.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "heat/initial.hpp"
#include "run/signals.hpp"
#include "setup/checks.hpp"
#include "setup/solver_options.hpp"

namespace ltn::run {
namespace {

std::string some_times(std::span<const double> times) {
  constexpr std::size_t most = 6;
  return fmt::format(
      "t = {:.6g}{}", fmt::join(times.first(std::min(times.size(), most)), ", "),
      times.size() > most ? fmt::format(" and {} more times", times.size() - most) : "");
}

}  // namespace

Transient::Transient(setup::CheckedProblem& checked, DiscreteProblem& discrete, Recorder& recorder,
                     model::State& state)
    : checked_(checked),
      equation_(*discrete.equation),
      companion_(discrete.solid.get()),
      schedule_(discrete.schedule),
      recorder_(recorder),
      method_(checked.method.value()),
      state_(state),
      timeline_(checked.comm, signals_of(discrete.discretisation), method_),
      resolution_(equation_, checked.console),
      callables_(equation_) {
  for (const double time : equation_.cracks.sudden_times()) schedule_.add_event(time);
  if (checked.restart && checked.restart->extra.contains("jumps")) mark_jump();
  if (has_ended() && checked.restart)
    checked.console.warning(fmt::format(
        "Nothing was computed: the checkpoint {} is already at the final time, so the results are "
        "those of the run that wrote it. Raise -final_time, or run without -restart.",
        checked.problem.restart));
  callables_.remember(state.at(schedule_.next_data_time(state.time())));
  if (!has_ended()) integrator();  // which may refuse an option
}

solve::Integrator& Transient::integrator() {
  return integrator_
             ? *integrator_
             : integrator_.emplace(equation_.model, method_, schedule_, timeline_, state_,
                                   heat::default_tolerance(equation_.discretisation), companion_);
}

void Transient::look_ahead(double from, double to) {
  const auto [jumps, corners, warning] = timeline_.survey(from, to, schedule_);
  if (!jumps.empty())
    checked_.console.notice(
        fmt::format("The data jump at {}. Steps end there.", some_times(jumps)));
  if (!corners.empty())
    checked_.console.notice(fmt::format(
        "The data turn between the steps, at {}. Shorter steps follow them.", some_times(corners)));
  if (!warning.empty() && !std::exchange(warned_of_steps_, true)) checked_.console.warning(warning);
}

void Transient::extend_to(double time) {
  problem::Problem longer = checked_.problem;
  longer.final_time = time;
  if (schedule_.dt > 0) longer.dt = schedule_.dt;
  schedule_.dt = setup::schedule_of(longer, equation_.discretisation.scales()).dt;
  schedule_.final_time = time;
}

bool Transient::advance(double time, const std::function<bool()>& should_stop) {
  const MPI_Comm comm = checked_.comm;
  if (failed_)
    throw NumericalError("An earlier step of this simulation failed, so it cannot go on.");
  if (petsc::any(comm, !std::isfinite(time)) || petsc::min(comm, time) != petsc::max(comm, time))
    throw InputError("A simulation must be advanced to one finite time, the same on all ranks.");
  if (time < state_.time() - schedule_.slack())
    throw InputError(fmt::format("The simulation is at t = {:g}, and cannot go back to t = {:g}.",
                                 state_.time(), time));
  if (time <= state_.time() + schedule_.slack()) return true;
  const bool extends = time > schedule_.final_time + schedule_.slack();
  if (extends) extend_to(time);
  failed_ = true;
  if (callables_.have_changed()) {
    mark_jump();
    equation_.read_laws(state_.u());
    if (integrator_) integrator_->forget_laws();
  }
  if (!std::exchange(has_looked_, true))
    look_ahead(0, schedule_.final_time);
  else if (extends || timeline_.has_callables())
    look_ahead(state_.time(), time);
  io::Progress progress(checked_.console, state_.time(), time);
  if (companion_ != nullptr) companion_->pulse = [&] { progress.pulse(); };
  const petsc::Finally silence([&] {
    if (companion_ != nullptr) companion_->pulse = nullptr;
    return 0;
  });
  const auto now = [&] { return state_.at(schedule_.before(state_.time())); };
  const auto after_step = [&] {
    heat::check_absolute_zero(equation_.discretisation, state_.time(), state_.u(), 2e-3);
    resolution_.check(now(), state_.history.times.size() == 2);
    checked_.scheme->watch(state_);
    recorder_.record(state_);
    progress.update(state_.history.steps, state_.time());
    return !petsc::any(comm, should_stop && should_stop());
  };
  solve::Integrator& steps = integrator();
  setup::blaming_solver_options(comm, [&] { steps.run(state_, time, after_step); });
  callables_.remember(now());
  failed_ = false;
  return state_.time() >= time;
}

void Transient::close() {
  checked_.scheme->watch_end(state_);
  recorder_.close(state_, !has_ended());
  if (!has_ended() && checked_.problem.output.checkpoint.empty())
    checked_.console.warning(
        "The run stopped early, and without -checkpoint it cannot be continued.");
  const auto [share, temperature, time] = state_.range.worst;
  if (share > 0.01 && equation_.model.traits().conservative)
    checked_.console.warning(
        fmt::format("At t = {:g} the temperature reached {:.6g}, which is {:.2g}% beyond the range "
                    "of the data. A front is too sharp for the mesh or the steps; linear elements "
                    "and the default steps keep that range best.",
                    time, temperature, 100 * share));
}

}  // namespace ltn::run

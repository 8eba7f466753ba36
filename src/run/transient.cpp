#include "run/transient.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "run/checks.hpp"
#include "run/signals.hpp"
#include "run/solver_options.hpp"

namespace ltn::run {
namespace {

std::string some_times(std::span<const double> times) {
  constexpr std::size_t most = 6;
  return fmt::format(
      "t = {:.6g}{}", fmt::join(times.first(std::min(times.size(), most)), ", "),
      times.size() > most ? fmt::format(" and {} more times", times.size() - most) : "");
}

}  // namespace

Transient::Transient(CheckedProblem& checked, DiscreteProblem& discrete, Recorder& recorder)
    : checked_(checked),
      discrete_(discrete),
      recorder_(recorder),
      method_(checked.method.value()),
      course_(*discrete.system, recorder.starting_point(),
              checked.restart ? checked.restart->extra : solve::Saved{}),
      timeline_(checked.comm, signals_of(discrete.discretisation), method_),
      resolution_(*discrete.system, checked.console),
      callables_(*discrete.system) {
  const solve::History& history = course_.history;
  for (const double time : discrete.system->openings().sudden_times())
    discrete.schedule.add_event(time);
  if (checked.restart && checked.restart->extra.contains("jumps")) mark_jump();
  if (has_ended() && checked.restart)
    checked.console.warning(fmt::format(
        "Nothing was computed: the checkpoint {} is already at the final time, so the results are "
        "those of the run that wrote it. Raise -final_time, or run without -restart.",
        checked.problem.restart));
  // Data that the first step would refuse are refused before any file is touched.
  const double first = discrete.schedule.before(discrete.schedule.step_end(history.time()));
  const petsc::Vector trial = petsc::copy_of(history.state());
  discrete.system->constraints().impose(first, trial);
  discrete.system->heat(trial, petsc::zeros_like(trial));
  coupling::heat_rates(*discrete.system, first, trial);
  discrete.system->check_laws();
  callables_.remember(first, trial);
  if (!has_ended())
    stepper_.emplace(*discrete.system, method_, discrete.schedule, timeline_, course_);
  recorder.open(course_);
}

void Transient::look_ahead(double from, double to) {
  const auto [jumps, corners, warning] = timeline_.survey(from, to, discrete_.schedule);
  if (!jumps.empty())
    checked_.console.notice(
        fmt::format("The data jump at {}. Steps end there.", some_times(jumps)));
  if (!corners.empty())
    checked_.console.notice(fmt::format(
        "The data turn between the steps, at {}. Shorter steps follow them.", some_times(corners)));
  if (!warning.empty() && !std::exchange(warned_of_steps_, true)) checked_.console.warning(warning);
}

void Transient::refuse_if_unstable(std::optional<double> growth) const {
  if (growth)
    throw NumericalError(fmt::format(
        "The run is unstable: a mode grows by {:.4g} in each step (now at t = {:g}). {}", *growth,
        course_.history.time(), discrete_.stability_advice()));
}

bool Transient::advance(double time, const std::function<bool()>& should_stop) {
  const MPI_Comm comm = checked_.comm;
  const solve::History& history = course_.history;
  solve::Schedule& schedule = discrete_.schedule;
  if (failed_)
    throw NumericalError("An earlier step of this simulation failed, so it cannot go on.");
  if (petsc::any(comm, !std::isfinite(time)) || petsc::min(comm, time) != petsc::max(comm, time))
    throw InputError("A simulation must be advanced to one finite time, the same on all ranks.");
  if (time < history.time() - schedule.slack())
    throw InputError(fmt::format("The simulation is at t = {:g}, and cannot go back to t = {:g}.",
                                 history.time(), time));
  if (time <= history.time() + schedule.slack()) return true;
  const bool extends = time > schedule.final_time + schedule.slack();
  if (extends) {
    problem::Problem longer = checked_.problem;
    longer.final_time = time;
    if (schedule.dt > 0) longer.dt = schedule.dt;
    schedule.dt = schedule_of(longer, discrete_.discretisation.scales()).dt;
    schedule.final_time = time;
  }
  failed_ = true;
  if (callables_.take_changes()) {
    mark_jump();
    if (stepper_) stepper_->forget_laws();
  }
  if (!std::exchange(has_looked_, true))
    look_ahead(0, schedule.final_time);
  else if (extends || timeline_.has_callables())
    look_ahead(history.time(), time);
  if (!stepper_) stepper_.emplace(*discrete_.system, method_, schedule, timeline_, course_);
  solve::StabilityWatch& stability =
      stability_ ? *stability_ : stability_.emplace(*discrete_.system, schedule.dt);
  io::Progress progress(checked_.console, history.time(), time);
  const auto after_step = [&] {
    resolution_.check(history.states.size() == 2);
    refuse_if_unstable(stability.check(history));
    recorder_.record(course_);
    progress.update(history.steps, history.time());
    return !petsc::any(comm, should_stop && should_stop());
  };
  blaming_solver_options(comm, [&] { stepper_->run(time, after_step); });
  callables_.remember(schedule.before(history.time()), history.state());
  failed_ = false;
  return history.time() >= time;
}

void Transient::close() {
  if (stability_) refuse_if_unstable(stability_->last_check());
  recorder_.close(course_, !has_ended());
  if (!has_ended() && checked_.problem.output.checkpoint.empty())
    checked_.console.warning(
        "The run stopped early, and without -checkpoint it cannot be continued.");
  const auto [share, temperature, time] = course_.guard.worst();
  if (share > 0.01 && discrete_.system->is_conservative())
    checked_.console.warning(
        fmt::format("At t = {:g} the temperature reached {:.6g}, which is {:.2g}% beyond the range "
                    "of the data. A front is too sharp for the mesh or the steps; linear elements "
                    "and the default steps keep that range best.",
                    time, temperature, 100 * share));
}

petsc::Vector Transient::storing_rate() const {
  return solve::storing_rate(*discrete_.system, course_.history, method_.order);
}

}  // namespace ltn::run

#include "solve/integrator.hpp"

#include <fmt/format.h>
#include <petsc/private/tsimpl.h>  // as any type of TS that is not PETSc's own needs

#include <algorithm>

namespace ltn::solve {
namespace {

using petsc::check;

SNES newton_of(TS ts) {
  SNES snes = nullptr;
  check(TSGetSNES(ts, &snes));
  return snes;
}

TSAdapt control_of(TS ts) {
  TSAdapt adapt = nullptr;
  check(TSGetAdapt(ts, &adapt));
  return adapt;
}

double first_step(const Method& method, const Schedule& schedule, const model::History& history) {
  if (!method.adaptive) return schedule.step_end(history.time()) - history.time();
  return history.next_step > 0 ? history.next_step : schedule.dt;
}

/// No step is short enough to follow a jump. So given values stay out of the estimate of the error,
/// and the shortest step is accepted whatever that says.
void pass_jumps(TS ts, const space::Space& space, double shortest) {
  double absolute = 0;
  double relative = 0;
  check(TSGetTolerances(ts, &absolute, nullptr, &relative, nullptr));
  const petsc::Vector tolerances = space.mask();
  // PETSc's mean would still count them.
  const double share = std::sqrt(std::max(petsc::sum(tolerances), 1.0) /
                                 petsc::sum(space.comm(), 1.0 * space.layout().owned()));
  for (double& value : petsc::Writing(tolerances)) value = value != 0 ? share * absolute : 1e100;
  check(TSSetTolerances(ts, absolute, tolerances, share * relative, nullptr));
  if (!petsc::has_option("ts_adapt_dt_min"))
    check(TSAdaptSetStepLimits(control_of(ts), shortest, PETSC_DEFAULT));
}

/// BDF is unstable if its steps more than double.
void limit_growth(TSAdapt adapt) {
  double low = 0;
  double high = 0;
  check(TSAdaptGetClip(adapt, &low, &high));
  check(TSAdaptSetClip(adapt, low, std::min(high, 2.0)));
}

}  // namespace

Integrator::Integrator(const model::Model& model, const Method& method, const Schedule& schedule,
                       const Timeline& timeline, const model::State& state, double tolerance,
                       Companion* companion)
    : method_(method),
      schedule_(schedule),
      timeline_(timeline),
      companion_(companion),
      newton_(model, newton_of(method.ts), state.at(schedule.next_data_time(state.time())),
              method.shift_factor() / first_step(method, schedule, state.history), tolerance),
      tools_{model, method, schedule, newton_},
      u_(model.space().make_vector()) {
  connect();
  if (method.adaptive) pass_jumps(method.ts, model.space(), 20 * schedule.blur());
  if (method.multistep) limit_growth(control_of(method.ts));
}

/// PETSc's own steps would difference u, and keep a past that no checkpoint can reach.
void Integrator::connect() {
  TS ts = method_.ts;
  check(TSSetApplicationContext(ts, this));
  check(TSSetSolution(ts, u_));
  ts->ops->setup = nullptr;
  ts->ops->step = [](TS owner) {
    Integrator* self = nullptr;
    static_cast<void>(TSGetApplicationContext(owner, &self));
    return self->callbacks_.run([&] { self->take_step(*self->run_); });
  };
  ts->ops->evaluatewlte = [](TS owner, NormType norm, PetscInt* order, double* size) {
    Integrator* self = nullptr;
    static_cast<void>(TSGetApplicationContext(owner, &self));
    return self->callbacks_.run([&] {
      const petsc::Vector other = petsc::copy_of(self->u_);
      const int power = self->run_->step->add_error(self->u_, other);
      if (order != nullptr) *order = power;
      *size = -1;
      std::array<double, 2> parts{};
      if (power > 0)
        check(TSErrorWeightedNorm(owner, self->u_, other, norm, size, parts.data(), &parts[1]));
    });
  };
  // PETSc's own way to end on time halves the last steps, so the ends of steps are planned here.
  check(TSSetMaxTime(ts, PETSC_MAX_REAL / 2));
  check(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_STEPOVER));
}

void Integrator::run(model::State& state, double until, const std::function<bool()>& after_step) {
  TS ts = method_.ts;
  if (state.history.next_step <= 0) state.history.next_step = schedule_.dt;
  Run run{state, until, after_step, stored_in(tools_.model, state.history, method_.depth())};
  run_ = &run;
  expect_change(state);
  check(VecCopy(state.u(), u_));
  check(TSSetStepNumber(ts, static_cast<PetscInt>(state.history.steps)));
  check(TSSetTime(ts, state.time()));
  check(TSSetTimeStep(ts, state.history.next_step));
  callbacks_.check(TSSolve(ts, nullptr));
}

void Integrator::expect_change(const model::State& state) {
  const model::History& history = state.history;
  const double size = std::sqrt(petsc::dot(state.u(), state.u()));
  if (!std::isfinite(size))
    throw NumericalError(fmt::format(
        "The solution is not finite at t = {:g}. Check the sizes of the data, and -beta.",
        state.time()));
  const bool goes_on = history.solutions.size() > 1 && !schedule_.is_event(state.time());
  newton_.expect_change(goes_on ? petsc::distance(state.u(), history.solutions[1]) : 0, size);
}

double Integrator::planned_end(model::State& state, double until) const {
  const double now = state.time();
  const double stop =
      method_.adaptive ? schedule_.next_stop(now, until) : schedule_.step_end(now, until);
  const double left = stop - now;
  const double shortest = 20 * schedule_.blur();
  // BDF starts afresh with an error that goes as the square of its first step.
  if (timeline_.is_corner(now))
    state.history.next_step = std::max((schedule_.step_end(now) - now) / 64, shortest);
  double longest = state.history.next_step;
  if (method_.adaptive && schedule_.is_event(now)) longest = std::min(longest, schedule_.dt);
  if (method_.adaptive) longest = timeline_.longest_step(now, std::min(longest, left), shortest);
  // Two even steps serve BDF better than a long and a short one.
  return longest < left * (1 - 1e-5) ? now + std::min(longest, left / 2) : stop;
}

bool Integrator::settles(Run& run, std::optional<Step>& step, double end) {
  if (companion_ == nullptr) return true;
  model::State& state = run.state;
  const model::Arrays before = state.arrays;
  const model::Instant start{state.time(), state.u(), state.u(), before};
  for (int round = 0;; ++round) {
    const model::Arrays used = state.arrays;
    const Companion::Verdict verdict =
        companion_->follow({start,
                            {schedule_.before(end), u_, state.u(), used},
                            round,
                            (end - state.time()) / schedule_.dt},
                           state.arrays);
    if (verdict == Companion::Verdict::settled) return true;
    if (verdict == Companion::Verdict::again) {
      const Newton::Outcome outcome = step.emplace(tools_, state, run.stored, end).solve(u_);
      iterations_.newton += outcome.iterations;
      if (outcome.converged) continue;
    }
    state.arrays = before;
    return false;
  }
}

void Integrator::take_step(Run& run) {
  TS ts = method_.ts;
  model::State& state = run.state;
  const double start = state.time();
  const double planned = planned_end(state, run.until);
  if (schedule_.is_event(start)) {
    state.forget_past();
    run.stored.resize(1);
  }
  const std::int64_t counted = newton_.linear_iterations();
  std::string failure;
  double end = planned;
  double next = 0;
  PetscBool accepted = PETSC_TRUE;  // PETSc wants to know if the last try was
  for (PetscInt tries = 1;; ++tries) {
    check(TSSetTimeStep(ts, end - start));
    std::optional<Step> step(std::in_place, tools_, state, run.stored, end);
    const Newton::Outcome outcome = step->solve(u_);
    iterations_.newton += outcome.iterations;
    PetscBool solved = PETSC_TRUE;
    check(TSAdaptCheckStage(control_of(ts), ts, end, u_, &solved));
    if (solved == PETSC_TRUE) {
      run.step = &*step;
      callbacks_.check(TSAdaptChoose(control_of(ts), ts, end - start, nullptr, &next, &accepted));
    } else {
      ++iterations_.cuts;
      failure = outcome.failure;
      accepted = PETSC_FALSE;
      check(TSGetTimeStep(ts, &next));
    }
    if (accepted == PETSC_TRUE && !settles(run, step, end)) {
      end = start + (end - start) / 2;
      --tries;
      continue;
    }
    if (accepted == PETSC_TRUE) {
      if (!failure.empty() && end - start < std::max(1e-7 * schedule_.dt, 100 * schedule_.blur()))
        give_up(state, failure, "");
      step->accept(u_, state, run.stored);
      break;
    }
    ++ts->reject;
    if (ts->reason >= 0 && ts->max_reject >= 0 && tries > ts->max_reject)
      ts->reason = TS_DIVERGED_STEP_REJECTED;
    if (ts->reason < 0) give_up(state, failure, TSConvergedReasons[ts->reason]);
    end = start + next;
  }

  const std::int64_t count = newton_.linear_iterations() - counted;
  ++iterations_.steps;
  iterations_.total += count;
  iterations_.most = std::max(iterations_.most, count);
  // After a cut, fixed steps double until they have their length again.
  double& next_step = state.history.next_step;
  next_step =
      method_.adaptive ? next : std::min(end < planned ? end - start : 2 * next_step, schedule_.dt);
  check(TSSetTime(ts, end));
  check(TSSetTimeStep(ts, next_step));
  expect_change(state);
  if (!run.after_step() || end >= run.until) check(TSSetConvergedReason(ts, TS_CONVERGED_USER));
}

void Integrator::give_up(const model::State& state, const std::string& newton_failure,
                         const char* reason) {
  const std::string when =
      fmt::format("in step {}, from t = {:g}", state.history.steps + 1, state.time());
  if (!newton_failure.empty())
    throw NumericalError(fmt::format("Newton's method failed {}, however far the step was cut: {}",
                                     when, newton_failure));
  newton_.linear_solver().require_convergence(when);
  throw NumericalError(fmt::format(
      "Time stepping failed {}: {}. Try a smaller -dt, or looser -ts_rtol and -ts_atol.", when,
      reason));
}

}  // namespace ltn::solve

#include "solve/stepper.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace ltn::solve {
namespace {

using petsc::check;

Stepper& stepper_of(TS ts) {
  Stepper* stepper = nullptr;
  static_cast<void>(TSGetApplicationContext(ts, &stepper));
  return *stepper;
}

/// No step is short enough to follow a jump. So given values stay out of the estimate of the error,
/// and the shortest step is accepted whatever that says.
void pass_jumps(TS ts, coupling::System& system, double shortest) {
  double absolute = 0;
  double relative = 0;
  check(TSGetTolerances(ts, &absolute, nullptr, &relative, nullptr));
  const petsc::Vector tolerances = system.constraints().mask();
  // PETSc's mean would still count them.
  const double share = std::sqrt(std::max(petsc::sum(tolerances), 1.0) /
                                 petsc::sum(system.comm(), 1.0 * system.states().owned()));
  for (double& value : petsc::Writing(tolerances)) value = value != 0 ? share * absolute : 1e100;
  check(TSSetTolerances(ts, absolute, tolerances, share * relative, nullptr));
  TSAdapt adapt = nullptr;
  check(TSGetAdapt(ts, &adapt));
  if (!petsc::has_option("ts_adapt_dt_min"))
    check(TSAdaptSetStepLimits(adapt, shortest, PETSC_DEFAULT));
}

}  // namespace

Stepper::Stepper(coupling::System& system, Method& method, const Schedule& schedule,
                 const Timeline& timeline, Course& course)
    : system_(system),
      method_(method),
      schedule_(schedule),
      timeline_(timeline),
      history_(course.history),
      account_(course.account),
      stages_(system, method, schedule, course),
      state_(petsc::copy_of(history_.state())),
      work_(system.states().make_state()),
      own_atol_(!petsc::has_option("ksp_atol")) {
  if (history_.next_step <= 0) history_.next_step = schedule.dt;
  check(TSGetSNES(method.ts, &snes_));
  check(SNESGetKSP(snes_, &ksp_));
  const double first =
      method.adaptive ? history_.next_step : schedule.step_end(history_.time()) - history_.time();
  if (!system.is_linear()) system.balances(system.time(), state_, nullptr, work_);
  solver_.emplace(system, ksp_, method.shift_factor() / first,
                  default_tolerance(system.discretisation()), Solver::Sides::multigrid);
  connect();
  if (!system.is_linear()) newton_.emplace(system, *solver_, snes_, callbacks_);
  leftover_.emplace(*solver_, newton_ ? &*newton_ : nullptr);
  if (method.adaptive) pass_jumps(method.ts, system, 20 * schedule.blur());
  set_tolerance();
  if (method.multistep) replay_history();
}

void Stepper::connect() {
  TS ts = method_.ts;
  check(TSSetApplicationContext(ts, this));
  check(TSSetSolution(ts, state_));
  check(TSSetIFunction(
      ts, nullptr,
      [](TS, double time, Vec state, Vec, Vec result, void* context) {
        auto* self = static_cast<Stepper*>(context);
        if (self->replayed_ != nullptr) return VecZeroEntries(result);
        return self->callbacks_.run([&] { self->stages_.residual(time, state, result); });
      },
      this));
  check(TSSetIJacobian(
      ts, solver_->matrix(), solver_->approximation(),
      [](TS, double, Vec, Vec, double, Mat wanted, Mat, void* context) {
        auto* self = static_cast<Stepper*>(context);
        return self->callbacks_.run([&] {
          if (self->replayed_ == nullptr)
            self->solver_->prepare(self->stages_.current().weights[0], wanted);
        });
      },
      this));
  check(TSSetPreStep(ts, [](TS owner) {
    Stepper& self = stepper_of(owner);
    return self.callbacks_.run([&] { self.begin_step(); });
  }));
  check(TSSetPreStage(ts, [](TS owner, double time) {
    stepper_of(owner).stage_time_ = time;
    return PetscErrorCode{};
  }));
  check(TSSetPostStage(ts, [](TS owner, double, PetscInt stage, Vec* stages) {
    Stepper& self = stepper_of(owner);
    if (self.replayed_ != nullptr) return VecCopy(self.replayed_, stages[stage]);
    return self.callbacks_.run([&] { self.finish_stage(stages[stage]); });
  }));
  check(TSSetPostStep(ts, [](TS owner) {
    Stepper& self = stepper_of(owner);
    return self.callbacks_.run([&] { self.finish_step(); });
  }));
  check(SNESSetComputeInitialGuess(
      snes_,
      [](SNES, Vec guess, void* context) {
        auto* self = static_cast<Stepper*>(context);
        return self->callbacks_.run([&] {
          if (self->replayed_ != nullptr) return;
          double step = 0;
          check(TSGetTimeStep(self->method_.ts, &step));
          self->stages_.begin(self->stage_time_, step, guess,
                              self->newton_ ? &*self->newton_ : nullptr);
        });
      },
      this));
  // PETSc's own way to end on time halves the last steps, so the ends of steps are planned here.
  check(TSSetMaxTime(ts, PETSC_MAX_REAL / 2));
  check(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_STEPOVER));
}

/// BDF estimates its error from a past that it keeps private, so it is led through the saved steps
/// again, with each outcome imposed. A half step that it would still use was not saved, and is
/// solved anew.
void Stepper::replay_history() {
  TS ts = method_.ts;
  const int count = std::min(static_cast<int>(history_.states.size()) - 1, method_.order);
  if (count == 0) return;
  TSAdapt adapt = nullptr;
  check(TSGetAdapt(ts, &adapt));
  check(TSAdaptSetAlwaysAccept(adapt, PETSC_TRUE));
  History whole = std::exchange(history_, {});
  history_.times = {whole.times[count]};
  history_.states.push_back(petsc::copy_of(whole.states[count]));
  stages_.read_history();
  check(VecCopy(history_.state(), state_));
  for (int k = count; k > 0; --k) {
    const bool anew = method_.adaptive && k == count && count < method_.order;
    replayed_ = anew ? Vec{} : whole.states[k - 1];
    check(TSSetTime(ts, whole.times[k]));
    check(TSSetTimeStep(ts, whole.times[k - 1] - whole.times[k]));
    planned_end_ = whole.times[k - 1];
    callbacks_.check(TSStep(ts));
    check(VecCopy(whole.states[k - 1], state_));
  }
  replayed_ = nullptr;
  history_ = std::move(whole);
  stages_.read_history();
  check(TSAdaptSetAlwaysAccept(adapt, PETSC_FALSE));
  check(KSPGetTotalIterations(ksp_, &counted_));
}

void Stepper::run(double until, const std::function<bool()>& after_step) {
  TS ts = method_.ts;
  until_ = until;
  after_step_ = &after_step;
  check(TSSetStepNumber(ts, static_cast<PetscInt>(history_.steps)));
  check(TSSetTime(ts, history_.time()));
  set_tolerance();
  plan_step();
  callbacks_.check(TSSolve(ts, nullptr));

  TSConvergedReason reason{};
  check(TSGetConvergedReason(ts, &reason));
  if (reason < 0) give_up(TSConvergedReasons[reason]);
}

void Stepper::give_up(const std::string& reason) const {
  const std::string when =
      fmt::format("in step {}, from t = {:g}", history_.steps + 1, history_.time());
  if (!newton_failure_.empty())
    throw NumericalError(fmt::format("Newton's method failed {}, however far the step was cut: {}",
                                     when, newton_failure_));
  solver_->require_convergence(when);
  throw NumericalError(fmt::format(
      "Time stepping failed {}: {}. Try a smaller -dt, or looser -ts_rtol and -ts_atol.", when,
      reason));
}

void Stepper::plan_step() {
  const double now = history_.time();
  planned_end_ =
      method_.adaptive ? schedule_.next_stop(now, until_) : schedule_.step_end(now, until_);
  const double left = planned_end_ - now;
  // BDF starts afresh with an error that goes as the square of its first step.
  if (timeline_.is_corner(now))
    history_.next_step = std::max((schedule_.step_end(now) - now) / 64, 20 * schedule_.blur());
  double longest = history_.next_step;
  if (method_.adaptive && schedule_.is_event(now)) longest = std::min(longest, schedule_.dt);
  if (method_.adaptive && left > 0)
    longest = timeline_.longest_step(now, std::min(longest, left), 20 * schedule_.blur());
  // Two even steps serve BDF better than a long and a short one.
  if (longest < left * (1 - 1e-5)) planned_end_ = now + std::min(longest, left / 2);
  if (left > 0) check(TSSetTimeStep(method_.ts, planned_end_ - now));
}

void Stepper::begin_step() {
  if (!schedule_.is_event(history_.time())) return;
  history_.forget();
  stages_.read_history();
  check(TSRestartStep(method_.ts));
}

double Stepper::reduce_leftover(Vec state) {
  // PETSc alone knows the part of an endpoint rule that is due to the start of the step.
  const auto residual = [&](Vec at, Vec result) {
    callbacks_.check(SNESComputeFunction(snes_, at, result));
    system_.constraints().clear(result);
  };
  SNESType type = nullptr;
  check(SNESGetType(snes_, &type));
  if (std::string_view(type) == SNESNEWTONLS) {
    Vec known = nullptr;
    check(SNESGetFunction(snes_, &known, nullptr, nullptr));
    check(VecCopy(known, work_));
  } else {
    residual(state, work_);
  }
  const Stage& stage = stages_.current();
  const double scale = 1 + stage.start_share;  // of the stage's equation
  const double leeway =
      scale * std::max(account_.leeway(Leftover::goal), 0.0) / (planned_end_ - history_.time());
  const auto allowed = [&](Vec at) {
    return leeway + scale * Leftover::goal * stages_.heat_moved(at);
  };
  return leftover_->reduce({residual, allowed, leeway, stage.weights[0]}, state, work_) / scale;
}

void Stepper::finish_stage(Vec state) {
  SNESConvergedReason reason{};
  PetscInt count = 0;
  check(SNESGetConvergedReason(snes_, &reason));
  check(SNESGetIterationNumber(snes_, &count));
  iterations_.newton += count;
  if (reason < 0) {
    ++iterations_.cuts;
    if (newton_) newton_failure_ = newton_->failure();
    return;
  }
  system_.constraints().tie(state);
  const double leftover = reduce_leftover(state);
  // A uniform rise would melt the nodes that are just at the solidus.
  if (system_.is_conservative() && !system_.storage().melts())
    solver_->conserve(newton_ || method_.endpoint ? petsc::sum(work_) : stages_.leftover(state),
                      state);
  stages_.end(state, leftover);
}

/// The solver works on the correction to an extrapolated guess. A good guess must not make it work
/// harder, so it may also stop once the error is that small a part of the step's whole change.
void Stepper::set_tolerance() {
  const double size = std::sqrt(petsc::dot(history_.state(), history_.state()));
  double change = 0;
  if (history_.states.size() > 1 && !schedule_.is_event(history_.time())) {
    check(VecWAXPY(work_, -1, history_.states[1], history_.states[0]));
    change = std::sqrt(petsc::dot(work_, work_));
  }
  if (!std::isfinite(size))
    throw NumericalError(fmt::format(
        "The solution is not finite at t = {:g}. Check the sizes of the data, and -beta.",
        history_.time()));
  double relative = 0;
  check(KSPGetTolerances(ksp_, &relative, nullptr, nullptr, nullptr));
  const double absolute =
      std::max({(newton_ ? newton_->tolerance() : relative) * change, 1e-15 * size, 1e-150});
  if (newton_)
    newton_->set_goal(absolute);
  else if (own_atol_)
    check(KSPSetTolerances(ksp_, PETSC_DEFAULT, absolute, PETSC_DEFAULT, PETSC_DEFAULT));
}

void Stepper::finish_step() {
  TS ts = method_.ts;
  TSConvergedReason reason{};
  check(TSGetConvergedReason(ts, &reason));
  if (reason < 0) return;
  PetscInt done = 0;
  check(KSPGetTotalIterations(ksp_, &done));
  const std::int64_t count = done - std::exchange(counted_, done);
  ++iterations_.steps;
  iterations_.total += count;
  iterations_.most = std::max(iterations_.most, count);

  double time = 0;
  check(TSGetTime(ts, &time));
  const double taken = time - history_.time();
  const bool cut = planned_end_ - time > 1e-3 * taken;
  if (!cut) time = planned_end_;
  if (cut && !newton_failure_.empty() &&
      taken < std::max(1e-7 * schedule_.dt, 100 * schedule_.blur()))
    give_up("");
  newton_failure_.clear();
  if (method_.adaptive)
    check(TSGetTimeStep(ts, &history_.next_step));
  else  // after a cut the steps double until they have their length again
    history_.next_step = std::min(cut ? taken : 2 * history_.next_step, schedule_.dt);
  check(TSSetTime(ts, time));
  stages_.accept(time, state_);
  set_tolerance();
  plan_step();
  if (!(*after_step_)() || time >= until_) check(TSSetConvergedReason(ts, TS_CONVERGED_USER));
}

}  // namespace ltn::solve

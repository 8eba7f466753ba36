#include "solve/stepper.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace ltn::solve {
namespace {

using petsc::check;

constexpr int guess_degree = 3;

Stepper& stepper_of(TS ts) {
  Stepper* stepper = nullptr;
  static_cast<void>(TSGetApplicationContext(ts, &stepper));
  return *stepper;
}

}  // namespace

Stepper::Stepper(coupling::System& system, Method& method, Schedule schedule, History& history,
                 HeatAccount& account)
    : system_(system),
      method_(method),
      schedule_(schedule),
      history_(history),
      account_(account),
      start_time_(history.time()),
      start_step_(history.steps),
      state_(petsc::copy_of(history.state())),
      work_(system.states().make_state()),
      own_atol_(!petsc::has_option("ksp_atol")) {
  if (!method.adaptive || history.next_step <= 0)
    history.next_step = schedule.after(start_time_, 1) - start_time_;
  SNES snes = nullptr;
  check(TSGetSNES(method.ts, &snes));
  check(SNESGetKSP(snes, &ksp_));
  solver_.emplace(system, ksp_, method.shift_factor() / history.next_step,
                  default_tolerance(system.discretisation()), Solver::Sides::multigrid);
  connect();
}

void Stepper::connect() {
  TS ts = method_.ts;
  check(TSSetApplicationContext(ts, this));
  check(TSSetSolution(ts, state_));
  check(TSSetIFunction(
      ts, nullptr,
      [](TS, double time, Vec state, Vec rate, Vec result, void* context) {
        auto* self = static_cast<Stepper*>(context);
        return self->callbacks_.run([&] { self->residual(time, state, rate, result); });
      },
      this));
  check(TSSetIJacobian(
      ts, solver_->matrix(), solver_->approximation(),
      [](TS, double, Vec, Vec, double shift, Mat, Mat, void* context) {
        auto* self = static_cast<Stepper*>(context);
        return self->callbacks_.run([&] {
          if (self->replayed_ == nullptr) self->solver_->prepare(shift);
        });
      },
      this));
  check(TSSetPreStage(ts, [](TS owner, double time) {
    stepper_of(owner).stage_time_ = time;
    return PetscErrorCode{};
  }));
  check(TSSetPostStage(ts, [](TS owner, double time, PetscInt stage, Vec* stages) {
    Stepper& self = stepper_of(owner);
    if (self.replayed_ != nullptr) return VecCopy(self.replayed_, stages[stage]);
    return self.callbacks_.run([&] { self.finish_stage(time, stages[stage]); });
  }));
  check(TSSetPostStep(ts, [](TS owner) {
    Stepper& self = stepper_of(owner);
    return self.callbacks_.run([&] { self.finish_step(); });
  }));
  SNES snes = nullptr;
  check(TSGetSNES(ts, &snes));
  check(SNESSetComputeInitialGuess(
      snes,
      [](SNES, Vec guess, void* context) {
        auto* self = static_cast<Stepper*>(context);
        return self->callbacks_.run([&] { self->make_guess(guess); });
      },
      this));
  // PETSc's own way to end on time halves the last steps, so fixed steps are planned here.
  check(TSSetMaxTime(ts, method_.adaptive ? schedule_.final_time : PETSC_MAX_REAL / 2));
  check(TSSetExactFinalTime(
      ts, method_.adaptive ? TS_EXACTFINALTIME_MATCHSTEP : TS_EXACTFINALTIME_STEPOVER));
}

/// A cubic through the last states leaves about half the iterations of BDF2's own quadratic. The
/// guess meets the constraints, and the solver's correction keeps to them.
void Stepper::make_guess(Vec guess) {
  if (replayed_ != nullptr) return;
  if (history_.steps > 1 && stage_time_ > history_.time())
    history_.extrapolate(stage_time_, guess_degree, guess);
  if (method_.endpoint || method_.theta == 1)
    return system_.constraints().impose(stage_time_, guess);
  // The end of the step is extrapolated from this stage, and it is the end that must meet them.
  const double theta = method_.theta;
  check(VecAXPBY(guess, 1 - 1 / theta, 1 / theta, history_.state()));
  system_.constraints().impose(history_.time() + (stage_time_ - history_.time()) / theta, guess);
  check(VecAXPBY(guess, 1 - theta, theta, history_.state()));
}

void Stepper::residual(double time, Vec state, Vec rate, Vec result) {
  if (replayed_ != nullptr) {
    check(VecZeroEntries(result));
    return;
  }
  system_.residual(time, state, rate, history_.state(), result);
}

void Stepper::finish_stage(double time, Vec state) {
  if (system_.is_conservative()) {
    SNES snes = nullptr;
    check(TSGetSNES(method_.ts, &snes));
    callbacks_.check(SNESComputeFunction(snes, state, work_));
    solver_->conserve(work_, state);
  }
  account_.add_stage(time, state);
}

/// BDF keeps its past private, so it is led through the saved steps again, with each outcome
/// imposed. The first step of all starts from a half step that was not saved, and is solved anew.
void Stepper::restore_multistep_state() {
  TS ts = method_.ts;
  const int count = std::min(static_cast<int>(history_.states.size()) - 1, method_.order);
  if (!method_.multistep || count == 0) return;
  const bool from_the_start = history_.steps == count;
  TSAdapt adapt = nullptr;
  check(TSGetAdapt(ts, &adapt));
  check(TSAdaptSetAlwaysAccept(adapt, PETSC_TRUE));
  check(VecCopy(history_.states[count], state_));
  for (int k = count; k > 0; --k) {
    replayed_ = from_the_start && k == count ? Vec{} : history_.states[k - 1];
    check(TSSetTime(ts, history_.times[k]));
    check(TSSetTimeStep(ts, history_.times[k - 1] - history_.times[k]));
    callbacks_.check(TSStep(ts));
    if (replayed_ == nullptr) account_.end_first_step();
    check(VecCopy(history_.states[k - 1], state_));
  }
  replayed_ = nullptr;
  check(TSAdaptSetAlwaysAccept(adapt, PETSC_FALSE));
}

void Stepper::run(const std::function<bool()>& after_step) {
  TS ts = method_.ts;
  after_step_ = &after_step;
  set_tolerance();
  restore_multistep_state();
  PetscInt done = 0;
  check(TSGetKSPIterations(ts, &done));
  counted_ = done;
  check(TSSetStepNumber(ts, static_cast<PetscInt>(history_.steps)));
  check(TSSetTime(ts, history_.time()));
  check(TSSetTimeStep(ts, history_.next_step));
  callbacks_.check(TSSolve(ts, nullptr));

  TSConvergedReason reason{};
  check(TSGetConvergedReason(ts, &reason));
  if (reason >= 0) return;
  const std::string when =
      fmt::format("in step {}, from t = {:g}", history_.steps + 1, history_.time());
  solver_->require_convergence(when);
  throw NumericalError(fmt::format(
      "Time stepping failed {}: {}. Try a smaller -dt, or looser -ts_rtol and -ts_atol.", when,
      TSConvergedReasons[reason]));
}

/// The solver works on the correction to an extrapolated guess. A good guess must not make it work
/// harder, so it may also stop once the error is that small a part of the step's whole change.
void Stepper::set_tolerance() {
  const double size = petsc::norm(history_.state());
  double change = 0;
  if (history_.states.size() > 1) {
    check(VecWAXPY(work_, -1, history_.states[1], history_.states[0]));
    change = petsc::norm(work_);
  }
  if (!std::isfinite(size))
    throw NumericalError(fmt::format(
        "The solution is not finite at t = {:g}. Check the sizes of the data, and -beta.",
        history_.time()));
  if (!own_atol_) return;
  double relative = 0;
  check(KSPGetTolerances(ksp_, &relative, nullptr, nullptr, nullptr));
  const double absolute = std::max({relative * change, 1e-15 * size, 1e-150});
  check(KSPSetTolerances(ksp_, PETSC_DEFAULT, absolute, PETSC_DEFAULT, PETSC_DEFAULT));
}

void Stepper::finish_step() {
  TS ts = method_.ts;
  TSConvergedReason reason{};
  check(TSGetConvergedReason(ts, &reason));
  if (reason < 0) return;
  PetscInt done = 0;
  check(TSGetKSPIterations(ts, &done));
  const std::int64_t count = done - std::exchange(counted_, done);
  iterations_ = {iterations_.steps + 1, iterations_.total + count,
                 std::max(iterations_.most, count)};

  double time = 0;
  if (method_.adaptive) {
    check(TSGetTime(ts, &time));
    check(TSGetTimeStep(ts, &history_.next_step));
    if (time > schedule_.final_time * (1 - 1e-14)) time = schedule_.final_time;
  } else {
    const std::int64_t taken = history_.steps + 1 - start_step_;
    time = schedule_.after(start_time_, taken);
    history_.next_step =
        time < schedule_.final_time ? schedule_.after(start_time_, taken + 1) - time : schedule_.dt;
    check(TSSetTimeStep(ts, history_.next_step));
  }
  check(TSSetTime(ts, time));
  if (history_.steps == 0) account_.end_first_step();
  history_.push(time, state_, std::max(method_.order, guess_degree) + 1);
  account_.add_step();
  set_tolerance();
  if (!(*after_step_)() || time >= schedule_.final_time)
    check(TSSetConvergedReason(ts, TS_CONVERGED_USER));
}

}  // namespace ltn::solve

#include "solve/newton.hpp"

#include <fmt/format.h>

namespace ltn::solve {
namespace {

using petsc::check;

KSP krylov_of(SNES snes) {
  KSP ksp = nullptr;
  check(SNESGetKSP(snes, &ksp));
  return ksp;
}

bool asks_for_loose_solve() {
  for (const char* name : {"-ksp_rtol", "-snes_rtol"}) {
    double tolerance = 0;
    check(PetscOptionsGetReal(nullptr, nullptr, name, &tolerance, nullptr));
    if (tolerance > 1e-8) return true;
  }
  return std::ranges::any_of(std::array{"ksp_atol", "ksp_convergence_test", "snes_atol",
                                        "snes_stol", "snes_convergence_test", "snes_type ksponly"},
                             petsc::has_option_starting);
}

}  // namespace

void set_newton_defaults(SNES snes, const model::Traits& traits, int most_iterations) {
  check(SNESSetType(snes, traits.linear ? SNESKSPONLY : SNESNEWTONLS));
  // Between two kinks of H, a tiny step may store much.
  check(SNESSetTolerances(snes, PETSC_DEFAULT, PETSC_DEFAULT, traits.smooth ? PETSC_DEFAULT : 0,
                          most_iterations, PETSC_DEFAULT));
  check(SNESSetLagPreconditioner(snes, -1));  // the linear solver decides when to rebuild it
}

Newton::Newton(const model::Model& model, SNES snes, const model::Instant& at, double shift,
               double tolerance)
    : model_(model),
      traits_(model.traits()),
      snes_(snes),
      ksp_(krylov_of(snes)),
      linear_(model, ksp_, at, shift, tolerance),
      is_loose_(asks_for_loose_solve()),
      residual_(model.space().make_vector()),
      start_(model.space().make_vector()),
      completed_(model.space().make_vector()),
      rate_(model.space().make_vector()) {
  connect();
  if (!traits_.linear) connect_nonlinear();
}

void Newton::connect() {
  const auto function = [](SNES, Vec trial, Vec result, void* context) {
    auto& self = *static_cast<Newton*>(context);
    return self.callbacks_.run([&] {
      self.residual(*self.stage_, self.completed(trial), result);
      // With these the Jacobian is the identity at the entries that are no unknowns.
      const petsc::Reading from(self.start_);
      const petsc::Reading to(trial);
      const petsc::Writing out(result);
      for (const auto* indices : {&self.model_.space().fixed(), &self.model_.space().tied()})
        for (const int i : *indices) out[i] = to[i] - from[i];
    });
  };
  const auto jacobian = [](SNES, Vec trial, Mat wanted, Mat, void* context) {
    auto& self = *static_cast<Newton*>(context);
    return self.callbacks_.run([&] {
      self.linear_.prepare(self.stage_->at(self.traits_.linear ? trial : self.completed(trial)),
                           self.stage_->shift);
      // PETSc's own operator takes its differences from the place of its assembly.
      if (wanted != self.linear_.matrix()) petsc::finish_assembly(wanted);
    });
  };
  check(SNESSetFunction(snes_, residual_, function, this));
  check(SNESSetJacobian(snes_, linear_.matrix(), linear_.entries(), jacobian, this));
}

void Newton::connect_nonlinear() {
  convergence_.emplace(linear_.jacobian(), snes_);
  const auto test = [](SNES snes, PetscInt number, double size, double step, double residual,
                       SNESConvergedReason* reason, void* context) {
    auto& self = *static_cast<Newton*>(context);
    return self.callbacks_.run([&] {
      Vec trial = nullptr;
      check(SNESGetSolution(snes, &trial));
      const model::Instant at = self.stage_->at(self.completed(trial));
      const Convergence::Iterate now{at, self.start_, number, step, residual};
      if (std::ranges::none_of(std::array{"snes_rtol", "snes_atol", "snes_stol"},
                               petsc::has_option)) {
        *reason = self.convergence_->judge(now);
        return;
      }
      check(SNESConvergedDefault(snes, number, size, step, residual, reason, nullptr));
      *reason = self.convergence_->amend(now, *reason);
    });
  };
  if (!petsc::has_option("snes_convergence_test"))
    check(SNESSetConvergenceTest(snes_, test, this, nullptr));
  const auto correction = [](SNESLineSearch, Vec trial, Vec step, PetscBool* changed,
                             void* context) {
    auto& self = *static_cast<Newton*>(context);
    *changed = PETSC_TRUE;
    return self.callbacks_.run([&] {
      check(VecScale(step, -1));  // PETSc subtracts it
      self.correct(trial, step);
      check(VecScale(step, -1));
    });
  };
  SNESLineSearch search = nullptr;
  check(SNESGetLineSearch(snes_, &search));
  if (linear_.jacobian().shift() != 0) check(SNESLineSearchSetPreCheck(search, correction, this));
}

Vec Newton::completed(Vec trial) const {
  check(VecCopy(trial, completed_));
  {
    const petsc::Reading given(start_);
    const petsc::Writing out(completed_);
    for (const int i : model_.space().fixed()) out[i] = given[i];
  }
  model_.space().tie(completed_);
  return completed_;
}

void Newton::residual(const Stage& stage, Vec u, Vec result) const {
  stage.rate(u, rate_);
  model_.residual(stage.at(u), rate_, result);
}

void Newton::correct(Vec u, Vec step) const {
  const model::Jacobian& jacobian = linear_.jacobian();
  if (traits_.linear || jacobian.shift() == 0) return;
  const petsc::Vector slopes = petsc::copy_of(jacobian.local());
  check(VecScale(slopes, 1 / jacobian.shift()));
  model_.correct_step(u, slopes, step);
}

void Newton::expect_change(double change, double size) {
  double relative = 0;
  check(KSPGetTolerances(ksp_, &relative, nullptr, nullptr, nullptr));
  const double absolute = std::max(
      {(convergence_ ? convergence_->tolerance() : relative) * change, 1e-15 * size, 1e-150});
  if (convergence_)
    convergence_->set_goal(absolute);
  else if (!petsc::has_option("ksp_atol"))
    check(KSPSetTolerances(ksp_, PETSC_DEFAULT, absolute, PETSC_DEFAULT, PETSC_DEFAULT));
}

bool Newton::leaves_residual() const { return petsc::has_type(snes_, SNESNEWTONLS); }

void Newton::improve_guess(const Stage& stage, Vec u) {
  const double before = linear_.jacobian().shift();
  const bool repeats = std::abs(stage.shift - before) < 1e-6 * before;
  if (traits_.linear || !traits_.smooth || !repeats || !leaves_residual())
    return linear_.secants().clear();
  model_.space().tie(u);
  petsc::Vector left = petsc::zeros_like(u);
  residual(stage, u, left);
  linear_.secants().improve(u, std::move(left));
}

Newton::Outcome Newton::solve(const Stage& stage, Vec u) {
  stage_ = &stage;
  improve_guess(stage, u);
  check(VecCopy(u, start_));
  callbacks_.check(SNESSolve(snes_, nullptr, u));
  model_.space().tie(u);
  linear_.secants().learn(u, residual_);
  SNESConvergedReason reason{};
  PetscInt count = 0;
  check(SNESGetConvergedReason(snes_, &reason));
  check(SNESGetIterationNumber(snes_, &count));
  if (!convergence_) return {reason > 0, count, ""};
  if (reason > 0 && convergence_->has_fallen()) return {true, count, ""};
  Outcome outcome{false, count, failure(stage, u)};
  if (reason > 0) check(SNESSetConvergedReason(snes_, SNES_DIVERGED_DTOL));
  return outcome;
}

std::string Newton::failure(const Stage& stage, Vec u) const {
  SNESConvergedReason reason{};
  check(SNESGetConvergedReason(snes_, &reason));
  const Point place =
      model_.space().layout().place_of_largest(convergence_->scaled_residual(stage.at(u)));
  const std::string text = fmt::format(
      "{}. The heat balance is worst at {}.",
      reason > 0 ? "its residual has grown" : SNESConvergedReasons[reason], to_string(place));
  try {
    model_.check_laws(stage.at(u));
  } catch (const InputError& error) {
    return fmt::format("{} At the last try, {}", text, error.what());
  }
  if (reason == SNES_DIVERGED_LINEAR_SOLVE)
    return text + " -ksp_monitor shows the progress of the linear solver.";
  return text +
         " A source that grows with the temperature may have run away; -snes_monitor shows the "
         "iterations.";
}

double Newton::leftover(const Stage& stage, Vec u, Vec left) const {
  check(VecCopy(left, rate_));
  model_.space().unweigh(rate_);
  const petsc::Vector roundings = linear_.jacobian().rounding(stage.at(u));
  const petsc::Reading rounding(roundings);
  const petsc::Reading amounts(rate_);
  return petsc::sum(model_.comm(), petsc::sum_of(amounts.size(), [&](std::size_t i) {
                      return std::max(std::abs(amounts[i]) - rounding[i], 0.0);
                    }));
}

double Newton::finish(const Stage& stage, const Allowance& allowance, Vec u) {
  if (!leaves_residual()) residual(stage, u, residual_);
  double size = leftover(stage, u, residual_);
  for (int round = 0; round < 6 && !is_loose_ && size > allowance.surely; ++round) {
    const double allowed = allowance.at_most(u);
    if (size <= allowed) break;
    linear_.prepare(stage.at(u), stage.shift);
    const double enough = std::max(allowed, petsc::sum(linear_.jacobian().rounding(stage.at(u))));
    const petsc::Vector next = petsc::zeros_like(u);
    if (!linear_.solve_again(petsc::copy_of(residual_), std::clamp(0.1 * enough / size, 1e-4, 0.1),
                             next))
      break;
    check(VecScale(next, -1));
    correct(u, next);
    check(VecAXPY(next, 1, u));
    model_.space().tie(next);
    const petsc::Vector left = petsc::zeros_like(u);
    residual(stage, next, left);
    const double smaller = leftover(stage, next, left);
    if (!(smaller < size)) break;
    size = smaller;
    check(VecCopy(next, u));
    check(VecCopy(left, residual_));
  }
  // A uniform rise would carry the entries that are just at a kink over it.
  if (!traits_.conservative || !traits_.smooth) return size;
  if (traits_.linear || stage.shift == 0) {
    stage.rate(u, rate_);
    linear_.conserve(model_.residual_sum(stage.at(u), rate_), u);
  } else {
    linear_.conserve(petsc::sum(residual_), u);
  }
  return size;
}

std::int64_t Newton::linear_iterations() const {
  PetscInt count = 0;
  check(KSPGetTotalIterations(ksp_, &count));
  return count;
}

}  // namespace ltn::solve

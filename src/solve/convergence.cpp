#include "solve/convergence.hpp"

#include "petsc/options.hpp"
#include "petsc/shell.hpp"

namespace ltn::solve {
namespace {

using petsc::check;

/// The relative tolerance of a linear solve. The next iteration mends what that leaves.
constexpr double finest_solve = 1e-5;

}  // namespace

Convergence::Convergence(const model::Jacobian& jacobian, SNES snes)
    : jacobian_(jacobian), snes_(snes), first_tolerance_(finest_solve) {
  check(SNESGetKSP(snes, &ksp_));
  check(KSPGetTolerances(ksp_, &tolerance_, nullptr, nullptr, nullptr));
  if (!petsc::has_option("ksp_rtol"))
    check(KSPSetTolerances(ksp_, finest_solve, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
}

Vec Convergence::residual() const {
  Vec result = nullptr;
  check(SNESGetFunction(snes_, &result, nullptr, nullptr));
  return result;
}

petsc::Vector Convergence::scaled_residual(const model::Instant& at, double roundings) const {
  petsc::Vector result = jacobian_.rounding(at);
  {
    const petsc::Reading left(residual());
    const petsc::Reading transport(jacobian_.transport());
    const petsc::Reading local(jacobian_.local());
    const petsc::Writing out(result);
    for (std::size_t i = 0; i < out.size(); ++i) {
      const double beyond = std::abs(left[i]) - roundings * out[i];
      out[i] = !std::isfinite(left[i]) ? std::numeric_limits<double>::max()
               : beyond > 0            ? beyond / (transport[i] + local[i])
                                       : 0;
    }
  }
  jacobian_.model().space().clear(result);
  return result;
}

/// An iteration that has strayed to huge values would take any residual for their rounding.
void Convergence::begin_solve(const Iterate& first) {
  largest_residual_ = std::max(first.residual, petsc::norm(jacobian_.rounding(first.at)));
}

bool Convergence::has_fallen() const { return petsc::norm(residual()) <= largest_residual_; }

SNESConvergedReason Convergence::amend(const Iterate& now, SNESConvergedReason reason) {
  if (now.number == 0) begin_solve(now);
  if (reason <= 0 && petsc::norm(scaled_residual(now.at)) == 0) reason = SNES_CONVERGED_FNORM_ABS;
  return reason > 0 && now.residual > largest_residual_ ? SNES_CONVERGED_ITERATING : reason;
}

/// A linear solve stops by the same measure. At a kink, or with the user's preconditioner, it would
/// say too little.
double Convergence::next_step() const {
  PC pc = nullptr;
  check(KSPGetPC(ksp_, &pc));
  if (!jacobian_.model().traits().smooth || !petsc::has_type(pc, PCSHELL))
    return std::numeric_limits<double>::infinity();
  const petsc::Vector step = petsc::zeros_like(residual());
  petsc::check_maps(PCApply(pc, residual(), step));
  return petsc::norm(step);
}

/// Where guesses are good, one linear solve may reach the goal. Else the first need not go far past
/// what the second step had to mend last time.
void Convergence::note_step(const Iterate& now) {
  const double loosest = jacobian_.model().traits().smooth ? 1e-3 : finest_solve;
  if (now.number == 1) first_step_ = now.step, first_tolerance_ = 1e-8;
  if (now.number == 2 && first_step_ > 0)
    first_tolerance_ = std::clamp(0.1 * now.step / first_step_, 1e-8, loosest);
}

SNESConvergedReason Convergence::judge(const Iterate& now) {
  const double before = std::exchange(scaled_, petsc::norm(scaled_residual(now.at)));
  if (!std::isfinite(scaled_)) return SNES_DIVERGED_DTOL;
  const bool is_first = now.number == 0;
  if (is_first) {
    begin_solve(now);
    least_change_ = jacobian_.model().traits().smooth ? 0 : scaled_;
  }
  const bool fallen = now.residual <= largest_residual_;
  // A law has rounding of its own, which shows when the iteration stalls just above the usual.
  const bool stalls = now.number > 2 && scaled_ > before / 2;
  if (fallen && (scaled_ == 0 || (stalls && petsc::norm(scaled_residual(now.at, 1e3)) == 0)))
    return SNES_CONVERGED_FNORM_ABS;
  // The residual alone would miss smooth errors, so the last step is shrunk as the residual was.
  const double error = std::max(scaled_, scaled_ < before ? now.step * scaled_ / before : now.step);
  const double goal =
      std::max(goal_, tolerance_ * std::max(least_change_, petsc::distance(now.at.u, now.start)));
  if (!is_first) note_step(now);
  if (!is_first && fallen && scaled_ <= goal && (error <= goal || next_step() <= goal / 2))
    return SNES_CONVERGED_FNORM_RELATIVE;
  // A solve need not go far past the goal.
  const double relative = is_first
                              ? first_tolerance_
                              : std::clamp(0.2 * goal / std::max(error, 1e-300), finest_solve, 0.1);
  const double absolute = std::max(is_first ? 0.3 * std::min(goal_, scaled_) : 0, 1e-150);
  check(KSPSetTolerances(ksp_, petsc::has_option("ksp_rtol") ? PETSC_DEFAULT : relative,
                         petsc::has_option("ksp_atol") ? PETSC_DEFAULT : absolute, PETSC_DEFAULT,
                         PETSC_DEFAULT));
  return SNES_CONVERGED_ITERATING;
}

}  // namespace ltn::solve

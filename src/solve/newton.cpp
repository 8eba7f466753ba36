#include "solve/newton.hpp"

#include <fmt/format.h>

namespace ltn::solve {
namespace {

using petsc::check;

/// The relative tolerance of a linear solve. The next iteration mends what that leaves.
constexpr double finest_solve = 1e-5;

/// Collective. The place of a state's largest entry.
Point place_of_largest(const coupling::System& system, Vec values) {
  PetscInt index = 0;
  double largest = 0;
  check(VecMax(values, &index, &largest));
  const PetscInt own = index - system.states().first();
  const bool mine = own >= 0 && own < system.states().owned();
  Point place = mine ? system.discretisation().place_of(static_cast<int>(own)) : Point{};
  petsc::broadcast(system.comm(), place,
                   petsc::max(system.comm(), mine ? petsc::rank(system.comm()) : 0));
  return place;
}

}  // namespace

Newton::Newton(coupling::System& system, const Solver& solver, SNES snes,
               petsc::Callbacks& callbacks)
    : system_(system), solver_(solver), snes_(snes), callbacks_(callbacks) {
  KSP ksp = nullptr;
  check(SNESGetKSP(snes, &ksp));
  check(KSPGetTolerances(ksp, &tolerance_, nullptr, nullptr, nullptr));
  if (!petsc::has_option("ksp_rtol"))
    check(KSPSetTolerances(ksp, finest_solve, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  const bool given = petsc::has_option("snes_rtol") || petsc::has_option("snes_atol") ||
                     petsc::has_option("snes_stol");
  const auto own_test = [](SNES, PetscInt iteration, double, double step, double size,
                           SNESConvergedReason* reason, void* context) {
    auto* self = static_cast<Newton*>(context);
    return self->callbacks_.run([&] { *reason = self->judge(iteration, step, size); });
  };
  // A tolerance may ask for less than rounding leaves, above all at a sharp melting point.
  const auto their_test = [](SNES owner, PetscInt iteration, double size, double step,
                             double residual, SNESConvergedReason* reason, void* context) {
    auto* self = static_cast<Newton*>(context);
    return self->callbacks_.run([&] {
      if (iteration == 0) self->begin_solve(residual);
      check(SNESConvergedDefault(owner, iteration, size, step, residual, reason, nullptr));
      if (*reason <= 0 && petsc::norm(self->scaled_residual()) == 0)
        *reason = SNES_CONVERGED_FNORM_ABS;
      if (*reason > 0 && residual > self->largest_residual_) *reason = SNES_CONVERGED_ITERATING;
    });
  };
  if (!petsc::has_option("snes_convergence_test"))
    check(SNESSetConvergenceTest(snes, given ? +their_test : +own_test, this, nullptr));
  if (system.storage().empty()) return;
  // While a node melts, a tiny step brings much heat.
  if (system.storage().melts() && !petsc::has_option("snes_stol"))
    check(SNESSetTolerances(snes, PETSC_DEFAULT, PETSC_DEFAULT, 0, PETSC_DEFAULT, PETSC_DEFAULT));
  SNESLineSearch search = nullptr;
  check(SNESGetLineSearch(snes, &search));
  check(SNESLineSearchSetPreCheck(
      search,
      [](SNESLineSearch, Vec state, Vec step, PetscBool* changed, void* context) {
        auto* self = static_cast<Newton*>(context);
        *changed = PETSC_TRUE;
        return self->callbacks_.run([&] {
          check(VecScale(step, -1));  // PETSc subtracts it
          self->temper(state, step);
          check(VecScale(step, -1));
        });
      },
      this));
}

void Newton::temper(Vec state, Vec step, bool is_trend) const {
  coupling::Storage& storage = system_.storage();
  if (storage.empty()) return;
  system_.constraints().clear(step);
  const petsc::Vector capacities = system_.capacities();
  // What a node exchanges counts as capacity, or the two faces of a closed crack would be parted.
  if (const coupling::Jacobian& jacobian = solver_.jacobian(); !is_trend)
    check(VecAXPBY(capacities, 1 / jacobian.shift(), 0, jacobian.diagonal().rest));
  const petsc::Vector planned = petsc::copy_of(capacities);
  check(VecAXPY(planned, 1, storage.melting_rates()));
  check(VecPointwiseMult(planned, planned, step));
  if (storage.melts()) storage.temper(state, capacities, step);
  check(VecAXPY(capacities, -1, storage.capacities()));
  if (storage.has_laws()) storage.shorten(state, capacities, planned, 2, step);
}

/// Each node's heat that is left over, beyond so many times what rounding explains, as the rise in
/// its temperature that would take it up without melting.
petsc::Vector Newton::scaled_residual(double roundings) const {
  Vec residual = nullptr;
  Vec state = nullptr;
  check(SNESGetFunction(snes_, &residual, nullptr, nullptr));
  check(SNESGetSolution(snes_, &state));
  const coupling::Jacobian& jacobian = solver_.jacobian();
  petsc::Vector result = jacobian.rounding(state);
  {
    const petsc::Reading heat(residual);
    const petsc::Reading conduction(jacobian.diagonal().conduction);
    const petsc::Reading rest(jacobian.diagonal().rest);
    const petsc::Writing out(result);
    for (std::size_t i = 0; i < out.size(); ++i) {
      const double beyond = std::abs(heat[i]) - roundings * out[i];
      out[i] = !std::isfinite(heat[i]) ? std::numeric_limits<double>::max()
               : beyond > 0            ? beyond / (conduction[i] + rest[i])
                                       : 0;
    }
  }
  system_.constraints().clear(result);
  return result;
}

/// An iteration that has strayed to huge temperatures would take any residual for their rounding.
void Newton::begin_solve(double size) {
  Vec state = nullptr;
  check(SNESGetSolution(snes_, &state));
  if (start_ == nullptr) start_ = petsc::zeros_like(state);
  check(VecCopy(state, start_));
  largest_residual_ = std::max(size, petsc::norm(solver_.jacobian().rounding(state)));
}

bool Newton::has_converged() const {
  SNESConvergedReason reason{};
  Vec residual = nullptr;
  check(SNESGetConvergedReason(snes_, &reason));
  check(SNESGetFunction(snes_, &residual, nullptr, nullptr));
  return reason > 0 && petsc::norm(residual) <= largest_residual_;
}

SNESConvergedReason Newton::judge(PetscInt iteration, double step, double size) {
  const double before = std::exchange(residual_, petsc::norm(scaled_residual()));
  if (!std::isfinite(residual_)) return SNES_DIVERGED_DTOL;
  if (iteration == 0) {
    begin_solve(size);
    melted_ = system_.storage().melts() ? residual_ : 0;
  }
  const bool has_fallen = size <= largest_residual_;
  // A law has rounding of its own, which shows when the iteration stalls just above the usual.
  const bool stalls = iteration > 2 && residual_ > before / 2;
  if (has_fallen && (residual_ == 0 || (stalls && petsc::norm(scaled_residual(1e3)) == 0)))
    return SNES_CONVERGED_FNORM_ABS;
  Vec state = nullptr;
  check(SNESGetSolution(snes_, &state));
  const petsc::Vector change = petsc::copy_of(state);
  check(VecAXPY(change, -1, start_));
  // The residual alone would miss smooth errors, so the last step is shrunk as the residual was.
  const double error = std::max(residual_, residual_ < before ? step * residual_ / before : step);
  const double goal = std::max(goal_, tolerance_ * std::max(melted_, petsc::norm(change)));
  if (iteration > 0) last_count_ = iteration;
  if (iteration > 0 && has_fallen && error <= goal) return SNES_CONVERGED_FNORM_RELATIVE;
  // A solve need not go far past the goal. Where guesses are good, the first may reach it.
  const double relative = iteration == 0
                              ? (last_count_ <= 2 ? 1e-8 : finest_solve)
                              : std::clamp(0.2 * goal / std::max(error, 1e-300), finest_solve, 0.1);
  const double absolute = std::max(iteration == 0 ? 0.3 * std::min(goal_, residual_) : 0, 1e-150);
  KSP ksp = nullptr;
  check(SNESGetKSP(snes_, &ksp));
  check(KSPSetTolerances(ksp, petsc::has_option("ksp_rtol") ? PETSC_DEFAULT : relative,
                         petsc::has_option("ksp_atol") ? PETSC_DEFAULT : absolute, PETSC_DEFAULT,
                         PETSC_DEFAULT));
  return SNES_CONVERGED_ITERATING;
}

std::string Newton::failure() const {
  SNESConvergedReason reason{};
  check(SNESGetConvergedReason(snes_, &reason));
  const std::string text =
      fmt::format("{}. The heat balance is worst at {}.",
                  reason > 0 ? "its residual has grown" : SNESConvergedReasons[reason],
                  to_string(place_of_largest(system_, scaled_residual())));
  try {
    system_.check_laws();
  } catch (const InputError& error) {
    return fmt::format("{} At the last try, {}", text, error.what());
  }
  if (reason == SNES_DIVERGED_LINEAR_SOLVE)
    return text + " -ksp_monitor shows the progress of the linear solver.";
  return text +
         " A source that grows with the temperature may have run away; -snes_monitor shows the "
         "iterations.";
}

void check_absolute_zero(const coupling::System& system, double time, Vec state, double slack) {
  const coupling::Discretisation& d = system.discretisation();
  const auto radiates = [](const domain::Patch& patch) { return patch.radiation.has_value(); };
  if (!d.problem().absolute_zero && std::ranges::none_of(d.domain().patches, radiates)) return;
  const double zero = d.problem().absolute_zero.value_or(0);
  double least = 0;
  double most = 0;
  check(VecMin(state, nullptr, &least));
  check(VecMax(state, nullptr, &most));
  if (least >= zero - slack * (most - least)) return;
  const petsc::Vector cold = petsc::copy_of(state);
  check(VecScale(cold, -1));
  throw InputError(fmt::format(
      "The temperature {:g} at {}, t = {:g}, is below absolute zero, {:g}. For Celsius give "
      "-absolute_zero -273.15; otherwise more heat is drawn off than the part has.",
      least, to_string(place_of_largest(system, cold)), time, zero));
}

}  // namespace ltn::solve

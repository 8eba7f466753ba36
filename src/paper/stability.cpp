#include "paper/stability.hpp"

#include <algorithm>

#include "paper/amplification.hpp"

namespace ltn::paper {

std::optional<double> StabilityWatch::check(const model::State& state, double dt) {
  const model::History& history = state.history;
  if (settled_) return std::nullopt;
  const petsc::Vector work = petsc::copy_of(history.solutions[0]);
  petsc::check(VecAXPY(work, -1, history.solutions[1]));
  const double before = std::exchange(change_, petsc::norm(work, NORM_INFINITY));
  if (history.solutions.size() > 2) {
    petsc::check(VecAXPBYPCZ(work, -1, 1, 1, history.solutions[1], history.solutions[2]));
    rough_ = petsc::norm(work, NORM_INFINITY) > 0.5 * change_;
  }
  // Changes at the level of the solver's error are noise.
  const double noise = 1e-9 * petsc::norm(state.u(), NORM_INFINITY);
  const double recent = std::max({before, change_, noise});
  if (recent > 0) calmest_ = std::min(calmest_, recent);
  ++steps_;

  // An interface mode flips sign, so it is rough in time. A smooth rise is most likely the data's,
  // and is looked into only when the cost is small beside the run's.
  const double growth = change_ / calmest_;
  return growth > (rough_ || steps_ > 500 ? 20 : 1e4) ? decide(state, dt) : std::nullopt;
}

std::optional<double> StabilityWatch::last_check(const model::State& state, double dt) {
  return !settled_ && rough_ && change_ > 1.01 * calmest_ ? decide(state, dt) : std::nullopt;
}

std::optional<double> StabilityWatch::decide(const model::State& state, double dt) {
  settled_ = true;
  return Amplification(equation_, lagged_, state.time(), dt).growth_factor();
}

}  // namespace ltn::paper

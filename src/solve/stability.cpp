#include "solve/stability.hpp"

#include <algorithm>

#include "solve/amplification.hpp"

namespace ltn::solve {

StabilityWatch::StabilityWatch(coupling::System& system, double dt)
    : system_(system), dt_(dt), settled_(system.is_variational()) {}

std::optional<double> StabilityWatch::check(const History& history) {
  if (settled_) return std::nullopt;
  const petsc::Vector work = petsc::copy_of(history.states[0]);
  petsc::check(VecAXPY(work, -1, history.states[1]));
  const double before = std::exchange(change_, petsc::norm(work, NORM_INFINITY));
  if (history.states.size() > 2) {
    petsc::check(VecAXPBYPCZ(work, -1, 1, 1, history.states[1], history.states[2]));
    rough_ = petsc::norm(work, NORM_INFINITY) > 0.5 * change_;
  }
  // Changes at the level of the solver's error are noise.
  const double noise = 1e-9 * petsc::norm(history.state(), NORM_INFINITY);
  const double recent = std::max({before, change_, noise});
  if (recent > 0) calmest_ = std::min(calmest_, recent);
  ++steps_;

  // An interface mode flips sign, so it is rough in time. A smooth rise is most likely the data's,
  // and is looked into only when the cost is small beside the run's.
  const double growth = change_ / calmest_;
  return growth > (rough_ || steps_ > 500 ? 20 : 1e4) ? verdict() : std::nullopt;
}

std::optional<double> StabilityWatch::last_check() {
  return !settled_ && rough_ && change_ > 1.01 * calmest_ ? verdict() : std::nullopt;
}

std::optional<double> StabilityWatch::verdict() {
  settled_ = true;
  // The run's solver holds its own system at its own shift.
  coupling::System copy(system_.discretisation(), system_.discretisation().problem().coupling,
                        system_.beta(), system_.time());
  return Amplification(copy, dt_).growth_factor();
}

}  // namespace ltn::solve

#pragma once

#include <limits>
#include <optional>

#include "coupling/system.hpp"
#include "solve/history.hpp"

namespace ltn::solve {

/// Watches a run whose scheme can be unstable. Data can make a solution grow too, so growth only
/// raises suspicion; the verdict comes from ρ(Λ), which is computed at most once.
class StabilityWatch {
 public:
  StabilityWatch(coupling::System& system, double dt);

  /// Collective. Call it after each step. Returns the growth per step once a mode that is unstable
  /// has come to dominate the change.
  std::optional<double> check(const History& history);

  /// Collective. The same at the end, for a mode that had only begun to show.
  std::optional<double> last_check();

 private:
  std::optional<double> verdict();

  coupling::System& system_;
  double dt_;
  bool settled_;
  int steps_ = 0;
  double change_ = 0;
  double calmest_ = std::numeric_limits<double>::infinity();
  bool rough_ = false;
};

}  // namespace ltn::solve

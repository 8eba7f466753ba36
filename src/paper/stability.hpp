#pragma once

#include <limits>
#include <optional>

#include "heat/equation.hpp"

namespace ltn::paper {

/// Watches a run whose scheme can be unstable. Data can make a solution grow too, so growth only
/// raises suspicion. It is ρ(Λ) that decides, which is computed at most once.
class StabilityWatch {
 public:
  /// The arguments are as for `Amplification`.
  StabilityWatch(const heat::Equation& equation, Mat lagged)
      : equation_(equation), lagged_(lagged) {}

  /// Collective. Call it after each step. Returns the growth per step once a mode that is unstable
  /// has come to dominate the change.
  std::optional<double> check(const model::State& state, double dt);

  /// Collective. The same at the end, for a mode that had only begun to show.
  std::optional<double> last_check(const model::State& state, double dt);

 private:
  std::optional<double> decide(const model::State& state, double dt);

  const heat::Equation& equation_;
  Mat lagged_;
  bool settled_ = false;
  int steps_ = 0;
  double change_ = 0;
  double calmest_ = std::numeric_limits<double>::infinity();
  bool rough_ = false;
};

}  // namespace ltn::paper

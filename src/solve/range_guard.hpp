#pragma once

#include <array>
#include <optional>

#include "coupling/system.hpp"
#include "solve/history.hpp"

namespace ltn::solve {

/// Keeps the temperatures within the range of the data, as the heat equation does: that of the
/// initial state, the boundary values and the surroundings so far. A source or a flux that heats
/// lifts the upper bound, and one that cools the lower. All of it is collective.
class RangeGuard {
 public:
  /// The system must outlive this object.
  RangeGuard(coupling::System& system, Vec state, const Saved& saved);

  /// Whether backward Euler steps would keep the range, or nearly; only then can it be enforced.
  bool is_active() const { return active_; }

  /// Call it before a stage, with a state that meets the constraints at that time.
  void begin_stage(double time, Vec state);

  /// Whether sources and fluxes leave it any bound in this stage.
  bool has_bounds() const { return !open_[0] || !open_[1]; }

  /// Whether the unknowns would hold this heat within the bounds. `state` is the last step's.
  bool admits(Vec heat, Vec state) const;

  /// Obtuse cells make the nodes ahead of a sharp front undershoot. This gives them the heat that
  /// they lack, from the nodes behind them.
  void limit(Vec state) const;

  /// Call it when a step is accepted.
  void end_step(double time, Vec state);

  /// The farthest that a step has gone beyond the bounds, as a share of their range.
  struct Excess {
    double share = 0, temperature = 0, time = 0;
  };
  const Excess& worst() const { return worst_; }

  void save(Saved& saved) const;

 private:
  /// Upper bounds of −u and of u.
  using Bounds = std::array<double, 2>;

  Bounds extremes(Vec state) const;
  void follow_laws(int end);
  double width(const Bounds& extremes, int end) const;
  double excess(const Bounds& extremes, int end) const;
  petsc::Vector own_capacities() const;
  void restore(int end, Vec state) const;

  coupling::System& system_;
  bool active_;
  Bounds reached_, stage_;
  std::array<bool, 2> open_{};  // in this stage
  Excess worst_;
  std::vector<std::array<int, 2>> runs_;  // of consecutive unknowns: the first, and the end
};

}  // namespace ltn::solve

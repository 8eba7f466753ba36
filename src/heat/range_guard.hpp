#pragma once

#include "heat/equation.hpp"
#include "heat/storage.hpp"

namespace ltn::heat {

/// Keeps the temperatures within the range of the data, as the heat equation does: that of the
/// initial state, the boundary values and the surroundings so far. A source or a flux that heats
/// lifts the upper bound, and one that cools the lower. See "Steps" in docs/method.md.
class RangeGuard final : public model::Limiter {
 public:
  /// Collective. The arguments must outlive this object; `storage` may be null.
  RangeGuard(const Equation& equation, const Storage* storage);

  model::Bounds bounds(const model::Instant& at, const model::Range& so_far) const override;
  bool admits(const model::Bounds& bounds, Vec stored, Vec last) const override;
  /// Obtuse cells make the nodes ahead of a sharp front undershoot. This gives them the heat that
  /// they lack, from the nodes behind them.
  void limit(const model::Bounds& bounds, Vec u) const override;
  model::Range widened(model::Range range, const model::Bounds& bounds, double time,
                       Vec u) const override;

 private:
  /// Whether backward Euler steps would keep the range, or nearly; only then can it be enforced.
  bool is_active() const;
  /// Of the unknowns alone.
  model::Range::Limits extremes(Vec u) const;
  double farthest_pull(const model::Instant& at, bool of_linear_terms, int end, double from) const;
  void follow_laws(const model::Instant& at, int end, model::Bounds& bounds) const;
  void restore(int end, double bound, Vec u) const;

  const Equation& equation_;
  const model::Model& model_;
  const Storage* storage_;
  std::vector<std::array<int, 2>> runs_;  // of consecutive unknowns: the first, and the end
};

}  // namespace ltn::heat

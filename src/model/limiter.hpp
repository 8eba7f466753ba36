#pragma once

#include "model/state.hpp"

namespace ltn::model {

/// The range that the solution of one stage should keep.
struct Bounds {
  Range::Limits limits{};
  std::array<bool, 2> open{true, true};  ///< nothing bounds it at that end

  bool is_open() const { return open[0] && open[1]; }
};

/// Keeps steps within the range of the data, for an equation that has a maximum principle. All of
/// it is collective.
class Limiter {
 public:
  virtual ~Limiter() = default;

  /// `at.u` must have the given values of that time.
  virtual Bounds bounds(const Instant& at, const Range& so_far) const = 0;

  /// Whether a step may start from this H. `last` is the solution of the step before.
  virtual bool admits(const Bounds& bounds, Vec stored, Vec last) const = 0;

  /// Brings a solution back into the bounds, and keeps the sum of H.
  virtual void limit(const Bounds& bounds, Vec u) const = 0;

  /// The range after a step.
  virtual Range widened(Range range, const Bounds& bounds, double time, Vec u) const = 0;
};

}  // namespace ltn::model

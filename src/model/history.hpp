#pragma once

#include <cstdint>
#include <vector>

#include "petsc/vector.hpp"

namespace ltn::model {

/// The last few solutions of a run, newest first, back to its start or the last jump in its data.
struct History {
  std::int64_t steps = 0;
  std::vector<double> times;
  std::vector<petsc::OwnedVector> solutions;
  double next_step = 0;  ///< the longest that it may be

  double time() const { return times.front(); }
  Vec newest() const { return solutions.front(); }

  /// Collective. Adds a copy of the solution of a step, and keeps at most `depth` of them.
  void push(double new_time, Vec solution, std::size_t depth);

  /// Collective. The value at `at` of the polynomial through the newest solutions, of at most this
  /// degree. Terms that do not shrink would spoil the guess, and are left out.
  void extrapolate(double at, int degree, Vec result) const;
};

/// The weights that take values at `times` to the slope of their polynomial at the first of them.
std::vector<double> slope_weights(std::span<const double> times);

}  // namespace ltn::model

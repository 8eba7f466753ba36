#pragma once

#include <cstdint>
#include <vector>

#include "petsc/vector.hpp"

namespace ltn::solve {

/// The last few states of a run, newest first: all that it needs to go on.
struct History {
  std::int64_t steps = 0;
  std::vector<double> times;
  std::vector<petsc::Vector> states;
  double next_step = 0;

  double time() const { return times.front(); }
  Vec state() const { return states.front(); }

  /// Adds a copy of the state after a step, and keeps at most `depth` states.
  void push(double new_time, Vec new_state, std::size_t depth);

  /// The value at `at` of the polynomial through the newest states, up to `degree` + 1 of them.
  void extrapolate(double at, int degree, Vec result) const;

  /// The slope of that polynomial at the newest time; zero before the first step.
  petsc::Vector rate(int degree) const;
};

/// The weights that take values at `times` to the slope of their polynomial at the first of them.
std::vector<double> slope_weights(std::span<const double> times);

}  // namespace ltn::solve

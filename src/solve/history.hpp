#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "petsc/vector.hpp"

namespace ltn::solve {

/// Numbers that a checkpoint keeps for a restart, by name.
using Saved = std::map<std::string, double>;

/// The last few states of a run, newest first, back to its start or the last jump in its data.
struct History {
  std::int64_t steps = 0;
  std::vector<double> times;
  std::vector<petsc::Vector> states;
  double next_step = 0;  ///< the longest that it may be

  double time() const { return times.front(); }
  Vec state() const { return states.front(); }

  /// Adds a copy of the state after a step, and keeps at most `depth` states.
  void push(double new_time, Vec new_state, std::size_t depth);

  /// Drops all states but the newest.
  void forget();

  /// Collective. The value at `at` of the polynomial through the newest states, of at most this
  /// degree. Terms that do not shrink would spoil the guess, and are left out.
  void extrapolate(double at, int degree, Vec result) const;
};

/// result = the sum of the first vectors, each times its weight.
void combine(std::span<const double> weights, const std::vector<petsc::Vector>& vectors,
             Vec result);

/// The weights that take values at `times` to the slope of their polynomial at the first of them.
std::vector<double> slope_weights(std::span<const double> times);

}  // namespace ltn::solve

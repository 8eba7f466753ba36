#pragma once

#include <algorithm>
#include <limits>
#include <vector>

#include "petsc/comm.hpp"

namespace ltn::heat {

/// The least and the greatest value in each of some sets, over all ranks.
class Ranges {
 public:
  explicit Ranges(std::size_t count)
      : bounds_(2 * count, -std::numeric_limits<double>::infinity()) {}

  void include(int set, double value) {
    bounds_[2 * set] = std::max(bounds_[2 * set], -value);
    bounds_[2 * set + 1] = std::max(bounds_[2 * set + 1], value);
  }
  void reduce(MPI_Comm comm) { petsc::reduce_all<double>(comm, bounds_, MPI_MAX); }
  double least(int set) const { return -bounds_[2 * set]; }
  double most(int set) const { return bounds_[2 * set + 1]; }
  double width(int set) const { return most(set) - least(set); }

 private:
  std::vector<double> bounds_;
};

inline double variation_over(std::span<const int> nodes, const std::vector<double>& values) {
  const auto [low, high] = std::ranges::minmax(nodes, {}, [&](int node) { return values[node]; });
  return values[high] - values[low];
}

}  // namespace ltn::heat

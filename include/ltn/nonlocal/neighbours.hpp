#pragma once

#include <span>
#include <vector>

#include "ltn/nonlocal/cloud.hpp"

namespace ltn::nonlocal {

/// For each owned point, the points of its body within the horizon that no crack hides, itself
/// among them: indices into `Cloud::points`, ascending. A fixed point has only itself.
class Neighbours {
 public:
  Neighbours(const Cloud& cloud, const std::vector<bool>& fixed);

  std::span<const int> of(int point) const {
    return std::span(indices_).subspan(starts_[point], starts_[point + 1] - starts_[point]);
  }

  /// False if no wall is within the horizon.
  bool near_wall(int point) const { return near_wall_[point]; }

 private:
  std::vector<std::size_t> starts_{0};
  std::vector<int> indices_;
  std::vector<bool> near_wall_;
};

}  // namespace ltn::nonlocal

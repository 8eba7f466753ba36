#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "ltn/problem/point.hpp"

namespace ltn {

struct BoundingBox {
  static constexpr double huge = std::numeric_limits<double>::infinity();
  Point low{huge, huge, huge};
  Point high{-huge, -huge, -huge};

  void include(const Point& x) {
    low = {std::min(low.x, x.x), std::min(low.y, x.y), std::min(low.z, x.z)};
    high = {std::max(high.x, x.x), std::max(high.y, x.y), std::max(high.z, x.z)};
  }
  bool meets(const BoundingBox& other) const {
    return low.x <= other.high.x && other.low.x <= high.x && low.y <= other.high.y &&
           other.low.y <= high.y && low.z <= other.high.z && other.low.z <= high.z;
  }
  double diameter() const { return norm(high - low); }
  double longest_side() const { return std::max({high.x - low.x, high.y - low.y, high.z - low.z}); }
  int longest_axis() const {
    const Point size = high - low;
    return size.x >= std::max(size.y, size.z) ? 0 : size.y >= size.z ? 1 : 2;
  }
  /// Infinite if either box is empty.
  double squared_distance(const BoundingBox& other) const;
};

BoundingBox box_around(std::span<const Point> points);

/// How far along a Morton curve through the box a place in it lies; below 2⁶³.
std::uint64_t curve_key(const BoundingBox& box, const Point& x);

/// The indices of the points along such a curve, so that near indices are near places.
std::vector<int> curve_order(std::span<const Point> points);

struct Ball {
  Point centre;
  double radius = 0;
};

std::vector<Ball> balls_around(std::span<const Point> centres, double radius);

}  // namespace ltn

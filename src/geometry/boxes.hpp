#pragma once

#include <algorithm>
#include <limits>
#include <span>
#include <vector>

#include "ltn/problem/point.hpp"

namespace ltn {

struct BoundingBox {
  static constexpr double huge = std::numeric_limits<double>::infinity();
  Point low{huge, huge, huge};
  Point high{-huge, -huge, -huge};

  void include(const Point& x);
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

/// The indices of the points along a Morton curve, so that near indices are near places.
std::vector<int> curve_order(std::span<const Point> points);

struct Ball {
  Point centre;
  double radius = 0;
};

std::vector<Ball> balls_around(std::span<const Point> centres, double radius);

}  // namespace ltn

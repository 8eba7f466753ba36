#pragma once

#include <array>

#include "ltn/problem/point.hpp"

namespace ltn {

/// A symmetric 3 × 3 matrix; at first the identity.
struct Tensor {
  std::array<Point, 3> rows{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

  Point operator*(const Point& x) const {
    return {dot(rows[0], x), dot(rows[1], x), dot(rows[2], x)};
  }
  bool operator==(const Tensor&) const = default;
};

/// The least and the greatest eigenvalue of its first rows and columns.
std::array<double, 2> eigenvalue_range(const Tensor& tensor, int dimension);

/// A change of coordinates that keeps volumes, and in which a positive tensor is `scale` times the
/// identity.
struct Isotropy {
  Tensor map;
  double scale = 1;
};

Isotropy isotropy_of(const Tensor& tensor, int dimension);

}  // namespace ltn

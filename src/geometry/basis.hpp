#pragma once

#include "geometry/shape.hpp"

namespace ltn {

/// The Lagrange functions of a reference cell at one place, with their gradients.
struct ShapeFunctions {
  std::array<double, max_nodes> value{};
  std::array<Point, max_nodes> slope;
};

/// Of order 1 or 2, in the order of `Reference::nodes`.
ShapeFunctions tabulate(Shape shape, int order, const Point& xi);

}  // namespace ltn

#include "geometry/basis.hpp"

#include <Eigen/LU>
#include <bit>
#include <utility>

namespace ltn {
namespace {

/// The function of a simplex for the node between the corners in `mask`, and its gradient.
std::pair<double, Point> on_simplex(int dimension, int order, unsigned mask, const Point& xi) {
  const std::array lambda{1 - xi.x - xi.y - (dimension == 3 ? xi.z : 0), xi.x, xi.y, xi.z};
  const std::array<Point, 4> slope{
      {{-1, -1, dimension == 3 ? -1.0 : 0.0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  const int a = std::countr_zero(mask);
  const int b = 31 - std::countl_zero(mask);
  if (order == 1) return {lambda[a], slope[a]};
  if (a == b) return {lambda[a] * (2 * lambda[a] - 1), (4 * lambda[a] - 1) * slope[a]};
  return {4 * lambda[a] * lambda[b], 4 * lambda[a] * slope[b] + 4 * lambda[b] * slope[a]};
}

/// The value and slope at s of the polynomial on [0, 1] that is 1 at `node`: 0, ½ or 1.
std::pair<double, double> lagrange(int order, double node, double s) {
  if (node == 0.5) return {4 * s * (1 - s), 4 - 8 * s};
  const double sign = node == 0 ? -1 : 1;
  const double linear = node == 0 ? 1 - s : s;
  if (order == 1) return {linear, sign};
  return {linear * (2 * linear - 1), sign * (4 * linear - 1)};
}

/// No polynomials on a pyramid fit both the hexahedra and the tetrahedra beside it. These do, with
/// r = xy / (1 − z); the first five are for order 1 (Bergot, Cohen and Duruflé, 2010).
ShapeFunctions pyramid_terms(const Point& xi) {
  const auto [x, y, z] = xi;
  const bool apex = std::abs(1 - z) < 1e-12;
  const double s = apex ? 0.5 : x / (1 - z);
  const double t = apex ? 0.5 : y / (1 - z);
  const double r = x * t;
  const Point dr{t, s, s * t};
  return {{1, x, y, z, r, x * x, y * y, z * z, x * y, x * z, y * z, x * r, y * r, r * r},
          {{{},
            {1, 0, 0},
            {0, 1, 0},
            {0, 0, 1},
            dr,
            {2 * x, 0, 0},
            {0, 2 * y, 0},
            {0, 0, 2 * z},
            {y, x, 0},
            {z, 0, x},
            {0, z, y},
            x * dr + Point{r, 0, 0},
            y * dr + Point{0, r, 0},
            2 * r * dr}}};
}

/// The coefficients of those terms in each node's function. They are whole numbers.
Eigen::MatrixXd pyramid_coefficients(int order) {
  const Reference& cell = reference(Shape::pyramid);
  const int count = cell.node_count(order);
  Eigen::MatrixXd values(count, count);
  for (int node = 0; node < count; ++node) {
    const ShapeFunctions terms = pyramid_terms(mean_of(cell.corners, cell.nodes[node]));
    for (int k = 0; k < count; ++k) values(k, node) = terms.value[k];
  }
  return values.inverse().array().round();
}

ShapeFunctions tabulate_pyramid(int order, const Point& xi) {
  static const std::array both{pyramid_coefficients(1), pyramid_coefficients(2)};
  const Eigen::MatrixXd& coefficients = both[order - 1];
  const ShapeFunctions terms = pyramid_terms(xi);
  ShapeFunctions table;
  for (int node = 0; node < coefficients.rows(); ++node) {
    for (int k = 0; k < coefficients.cols(); ++k) {
      table.value[node] += coefficients(node, k) * terms.value[k];
      table.slope[node] += coefficients(node, k) * terms.slope[k];
    }
  }
  return table;
}

}  // namespace

ShapeFunctions tabulate(Shape shape, int order, const Point& xi) {
  if (shape == Shape::pyramid) return tabulate_pyramid(order, xi);
  const Reference& cell = reference(shape);
  // The others are products of a simplex along the first axes, and of intervals along the rest.
  const int simplex_axes = cell.simplex ? cell.dimension : shape == Shape::prism ? 2 : 0;
  ShapeFunctions table;
  for (int i = 0; i < cell.node_count(order); ++i) {
    const unsigned mask = cell.nodes[i];
    table.value[i] = 1;
    if (simplex_axes > 0)
      std::tie(table.value[i], table.slope[i]) =
          on_simplex(simplex_axes, order, cell.simplex ? mask : (mask | mask >> 3U) & 7U, xi);
    if (cell.simplex) continue;
    const Point node = mean_of(cell.corners, mask);
    for (int axis = simplex_axes; axis < cell.dimension; ++axis) {
      const auto [value, slope] = lagrange(order, node[axis], xi[axis]);
      table.slope[i] = value * table.slope[i];
      table.slope[i][axis] = table.value[i] * slope;
      table.value[i] *= value;
    }
  }
  return table;
}

}  // namespace ltn

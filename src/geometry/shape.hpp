#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "ltn/problem/point.hpp"

namespace ltn {

/// Corners are numbered as in Gmsh and VTK.
enum class Shape : std::uint8_t {
  triangle,
  quadrilateral,
  tetrahedron,
  hexahedron,
  prism,
  pyramid
};

constexpr int shape_count = 6;
constexpr int max_corners = 8;
constexpr int max_nodes = 27;

constexpr int corner_count(Shape shape) {
  constexpr std::array counts{3, 4, 4, 8, 6, 5};
  return counts[static_cast<int>(shape)];
}

/// A reference cell, with a corner at the origin and edges of length 1 along the axes.
struct Reference {
  int dimension;
  bool simplex;
  std::vector<Point> corners;
  /// The corners of each face, anticlockwise seen from outside; in 2D the cell is on the left.
  std::vector<std::vector<int>> faces;
  /// The nodes of the quadratic element, corners first, in VTK's order. Each is a bit mask of the
  /// corners whose mean it is.
  std::vector<unsigned> nodes;
  std::vector<std::array<int, 2>> edges;

  int corner_count() const { return static_cast<int>(corners.size()); }
  int node_count(int order) const {
    return order == 1 ? corner_count() : static_cast<int>(nodes.size());
  }
  /// Whether a node lies on a face.
  bool on_face(int node, int face) const;
};

const Reference& reference(Shape shape);

/// The mean of the corners in a bit mask.
Point mean_of(std::span<const Point> corners, unsigned mask);

/// The places of the nodes of a quadratic cell, in the order of `Reference::nodes`.
using Nodes = std::array<Point, max_nodes>;

}  // namespace ltn

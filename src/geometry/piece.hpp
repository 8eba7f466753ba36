#pragma once

#include <array>
#include <span>
#include <vector>

#include "geometry/shape.hpp"

namespace ltn {

/// A point, a segment, a facet or a cell, apart from any mesh.
struct Piece {
  int dimension = 0;
  int count = 1;  ///< of its corners, which are in Gmsh's order
  std::array<Point, max_corners> corners;

  std::span<const Point> vertices() const { return std::span(corners).first(count); }
  Point centre() const { return mean_of(vertices(), (1U << count) - 1); }
};

/// Appends the halves or quarters of a piece of up to two dimensions, as refinement makes them.
void subdivide(const Piece& piece, int times, std::vector<Piece>& parts);

/// A rule of quadrature.
struct Samples {
  std::vector<Point> places;
  std::vector<double> weights;
};

/// Appends two Gauss points in each of so many panels, along each direction of a piece.
void add_samples(const Piece& piece, int panels, Samples& samples);

}  // namespace ltn

#pragma once

#include <array>
#include <span>
#include <vector>

#include "geometry/shape.hpp"

namespace ltn {

/// One face of a cell: a segment, a triangle or a quadrilateral.
struct Facet {
  std::array<Point, 4> corners;
  int count = 0;
  Point centre;
  Point normal;       ///< of unit length, out of the cell
  double area = 0;    ///< in 2D, the length
  double radius = 0;  ///< from the centre to the farthest corner

  std::span<const Point> vertices() const { return std::span(corners).first(count); }
};

/// A face of the positively oriented cell with these corners.
Facet face_of(Shape shape, std::span<const Point> corners, int face);

/// The segment in the plane z = 0, or the triangle, with these corners. If it has no area, its
/// normal is not finite.
Facet facet_through(std::span<const Point> corners);

inline Facet shifted(Facet facet, const Point& shift) {
  for (Point& corner : facet.corners) corner += shift;
  facet.centre += shift;
  return facet;
}

/// That of the positively oriented cell with these corners.
double volume_of(Shape shape, std::span<const Point> corners);

/// How far the corners of a quadrilateral lie off its plane.
inline double warp_of(const Facet& facet) {
  return facet.count < 4 ? 0 : std::abs(dot(facet.corners[0] - facet.centre, facet.normal));
}

/// How far a facet may lie from the curved surface that it stands for, to judge by a neighbour:
/// κr²/2. It is 0 if they turn by more than 50°, and so meet at an edge.
double sagitta_of(const Facet& facet, const Facet& neighbour);

/// A warped quadrilateral as two triangles, split in the same way from either side; else itself.
std::vector<Facet> flat_parts(const Facet& facet);

/// A quadrature point of the part of one facet that another covers.
struct OverlapPoint {
  Point place;  ///< in the plane of the first facet
  double weight;
  double gap;  ///< from there to the plane of the second, along the first one's normal
};

/// A rule of degree 4 on the part of `facet` that `other` covers, seen along the normal of `facet`.
/// It is empty if they only touch, or if their normals are not within 60° of opposite.
std::vector<OverlapPoint> overlap(const Facet& facet, const Facet& other);

/// Whether the segment from a to b passes through the facet or its rim. An end in the facet's plane
/// does not count.
bool crosses(const Facet& facet, const Point& a, const Point& b);

/// The segment may be a single point.
Point nearest_on_segment(const Point& a, const Point& b, const Point& x);

/// The point of the facet that is nearest to x.
Point nearest_point(const Facet& facet, const Point& x);

/// The facet's linear (on a quadrilateral, bilinear) function for each corner, at the foot of x.
std::array<double, 4> hat_functions(const Facet& facet, const Point& x);

}  // namespace ltn

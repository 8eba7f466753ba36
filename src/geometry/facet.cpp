#include "geometry/facet.hpp"

#include <algorithm>

namespace ltn {
namespace {

/// The distance of x inside the side that starts at a corner of a polygonal facet.
double depth(const Facet& facet, int side, const Point& x) {
  const Point& from = facet.corners[side];
  const Point inward = cross(facet.normal, facet.corners[(side + 1) % facet.count] - from);
  return dot(x - from, inward) / norm(inward);
}

double fraction_along(const Point& a, const Point& b, const Point& x) {
  return dot(x - a, b - a) / dot(b - a, b - a);
}

Point foot(const Facet& facet, const Point& x) {
  return x - dot(x - facet.centre, facet.normal) * facet.normal;
}

bool covers(const Facet& facet, const Point& x, double margin) {
  if (facet.count == 2) {
    const double along = fraction_along(facet.corners[0], facet.corners[1], x);
    return std::abs(along - 0.5) <= 0.5 + margin;
  }
  for (int side = 0; side < facet.count; ++side)
    if (depth(facet, side, x) < -margin * facet.radius) return false;
  return true;
}

/// Sutherland–Hodgman clipping of the shadow of `other`.
std::vector<Point> clip(const Facet& facet, const Facet& other) {
  std::vector<Point> polygon;
  for (const Point& corner : other.vertices()) polygon.push_back(foot(facet, corner));
  for (int side = 0; side < facet.count; ++side) {
    std::vector<Point> kept;
    for (std::size_t i = 0; i < polygon.size(); ++i) {
      const Point& a = polygon[i];
      const Point& b = polygon[(i + 1) % polygon.size()];
      const double depth_a = depth(facet, side, a);
      const double depth_b = depth(facet, side, b);
      if (depth_a >= 0) kept.push_back(a);
      if ((depth_a >= 0) != (depth_b >= 0))
        kept.push_back(a + depth_a / (depth_a - depth_b) * (b - a));
    }
    polygon.swap(kept);
  }
  return polygon;
}

/// Fills in all that follows from the corners.
Facet completed(Facet facet) {
  const auto& c = facet.corners;
  const Point area = facet.count == 2   ? Point{c[1].y - c[0].y, c[0].x - c[1].x}
                     : facet.count == 3 ? 0.5 * cross(c[1] - c[0], c[2] - c[0])
                                        : 0.5 * cross(c[2] - c[0], c[3] - c[1]);
  facet.area = norm(area);
  facet.normal = area / facet.area;
  facet.centre = mean_of(facet.vertices(), (1U << facet.count) - 1);
  for (const Point& corner : facet.vertices())
    facet.radius = std::max(facet.radius, norm(corner - facet.centre));
  return facet;
}

}  // namespace

Point nearest_on_segment(const Point& a, const Point& b, const Point& x) {
  return a == b ? a : a + std::clamp(fraction_along(a, b, x), 0.0, 1.0) * (b - a);
}

double sagitta_of(const Facet& facet, const Facet& neighbour) {
  if (facet.centre == neighbour.centre || dot(facet.normal, neighbour.normal) < 0.64) return 0;
  const double curvature =
      norm(facet.normal - neighbour.normal) / norm(facet.centre - neighbour.centre);
  return curvature * facet.radius * facet.radius / 2;
}

Facet face_of(Shape shape, std::span<const Point> corners, int face) {
  Facet facet;
  for (const int corner : reference(shape).faces[face])
    facet.corners[facet.count++] = corners[corner];
  return completed(facet);
}

Facet facet_through(std::span<const Point> corners) {
  Facet facet;
  for (const Point& corner : corners) facet.corners[facet.count++] = corner;
  return completed(facet);
}

double volume_of(Shape shape, std::span<const Point> corners) {
  const auto edge = [&](int to) { return corners[to] - corners[0]; };
  if (shape == Shape::triangle) return cross(edge(1), edge(2)).z / 2;
  if (shape == Shape::tetrahedron) return dot(cross(edge(1), edge(2)), edge(3)) / 6;
  const Reference& cell = reference(shape);
  double flux = 0;  // of the field x; the midpoint rule is exact on a bilinear face
  for (int face = 0; face < std::ssize(cell.faces); ++face) {
    const Facet facet = face_of(shape, corners, face);
    flux += dot(facet.centre - corners[0], facet.normal) * facet.area;
  }
  return flux / cell.dimension;
}

std::vector<Facet> flat_parts(const Facet& facet) {
  if (warp_of(facet) < 1e-9 * facet.radius) return {facet};
  const auto least = std::ranges::min_element(facet.corners, {},
                                              [](const Point& x) {
                                                return std::array{x.x, x.y, x.z};
                                              }) -
                     facet.corners.begin();
  const auto corner = [&](int k) { return facet.corners[(least + k) % 4]; };
  return {completed({{corner(0), corner(1), corner(2)}, 3, {}, {}}),
          completed({{corner(0), corner(2), corner(3)}, 3, {}, {}})};
}

std::vector<OverlapPoint> overlap(const Facet& facet, const Facet& other) {
  std::vector<OverlapPoint> rule;
  const double cosine = dot(facet.normal, other.normal);
  if (cosine > -0.5) return rule;
  const double negligible = 1e-7 * std::min(facet.area, other.area);
  const auto add = [&](const Point& place, double weight) {
    rule.push_back({place, weight, dot(other.centre - place, other.normal) / cosine});
  };
  if (facet.count == 2) {
    const Point a = nearest_on_segment(facet.corners[0], facet.corners[1], other.corners[0]);
    const Point b = nearest_on_segment(facet.corners[0], facet.corners[1], other.corners[1]);
    const double length = norm(b - a);
    if (length <= negligible) return rule;
    for (const double s : {-1.0, 0.0, 1.0})  // three Gauss points
      add(a + (0.5 + s * std::sqrt(0.15)) * (b - a), length * (s == 0 ? 8 : 5) / 18);
    return rule;
  }
  // The six-point rule of Strang and Fix, on each triangle of a fan.
  constexpr std::array<std::array<double, 2>, 2> orbits{
      {{0.44594849091596489, 0.22338158967801147}, {0.09157621350977074, 0.10995174365532187}}};
  const std::vector<Point> polygon = clip(facet, other);
  for (std::size_t i = 2; i < polygon.size(); ++i) {
    const Point u = polygon[i - 1] - polygon[0];
    const Point v = polygon[i] - polygon[0];
    const double area = norm(cross(u, v)) / 2;
    if (area <= negligible) continue;
    for (const auto& [s, weight] : orbits) {
      add(polygon[0] + s * u + s * v, weight * area);
      add(polygon[0] + (1 - 2 * s) * u + s * v, weight * area);
      add(polygon[0] + s * u + (1 - 2 * s) * v, weight * area);
    }
  }
  return rule;
}

bool crosses(const Facet& facet, const Point& a, const Point& b) {
  const double height_a = dot(a - facet.centre, facet.normal);
  const double height_b = dot(b - facet.centre, facet.normal);
  if (height_a * height_b >= 0) return false;
  constexpr double margin = 1e-7;
  if (std::min(std::abs(height_a), std::abs(height_b)) < margin * facet.radius) return false;
  return covers(facet, a + height_a / (height_a - height_b) * (b - a), margin);
}

Point nearest_point(const Facet& facet, const Point& x) {
  if (facet.count > 2 && covers(facet, x, 0)) return foot(facet, x);
  Point best = facet.corners[0];
  for (int side = 0; side < facet.count; ++side) {
    const Point candidate =
        nearest_on_segment(facet.corners[side], facet.corners[(side + 1) % facet.count], x);
    if (norm(candidate - x) < norm(best - x)) best = candidate;
  }
  return best;
}

std::array<double, 4> hat_functions(const Facet& facet, const Point& x) {
  const auto& c = facet.corners;
  if (facet.count == 2) {
    const double s = fraction_along(c[0], c[1], x);
    return {1 - s, s};
  }
  // Newton's method for x = c0 + s u + t v + s t twist, in the facet's plane.
  const Point u = c[1] - c[0];
  const Point v = c[facet.count - 1] - c[0];
  const Point twist = facet.count == 4 ? c[2] - c[1] - v : Point{};
  double s = 0.5;
  double t = 0.5;
  for (int round = 0; round < (facet.count == 4 ? 6 : 1); ++round) {
    const Point miss = x - c[0] - s * u - t * v - s * t * twist;
    const Point ds = u + t * twist;
    const Point dt = v + s * twist;
    const double determinant = dot(cross(ds, dt), facet.normal);
    s += dot(cross(miss, dt), facet.normal) / determinant;
    t += dot(cross(ds, miss), facet.normal) / determinant;
  }
  if (facet.count == 3) return {1 - s - t, s, t};
  return {(1 - s) * (1 - t), s * (1 - t), s * t, (1 - s) * t};
}

}  // namespace ltn

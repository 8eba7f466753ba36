#include "cracks/surface.hpp"

namespace ltn::cracks {
namespace {

std::vector<BoundingBox> boxes_of(const std::vector<Facet>& facets) {
  std::vector<BoundingBox> boxes;
  boxes.reserve(facets.size());
  for (const Facet& facet : facets) boxes.push_back(box_around(facet.vertices()));
  return boxes;
}

/// The walls of a square tube round the line through two places.
std::array<HalfSpace, 4> tube_round(const Point& from, const Point& to, double radius) {
  const Point along = (to - from) / norm(to - from);
  const Point side = cross(along, std::abs(along.z) < 0.7 ? Point{0, 0, 1} : Point{1, 0, 0});
  const Point u = side / norm(side);
  const Point v = cross(along, u);
  const auto wall = [&](const Point& n) { return HalfSpace{n, dot(n, from) + radius}; };
  return {wall(u), wall(-u), wall(v), wall(-v)};
}

}  // namespace

Surface::Surface(std::vector<Facet> facets)
    : facets_(std::move(facets)), tree_(boxes_of(facets_)) {}

std::optional<Surface::Foot> Surface::nearest(const Point& x, double within,
                                              const Filter& filter) const {
  std::optional<Foot> best;
  tree_.approach(x, within, [&](int k) {
    if (filter && !filter(k)) return;
    const Facet& facet = facets_[k];
    if (facet.count > 2 && std::abs(dot(x - facet.centre, facet.normal)) > within) return;
    const Point foot = nearest_point(facet, x);
    if (const double distance = norm(foot - x); distance <= within)
      best = {foot, k, within = distance};
  });
  return best;
}

std::vector<Surface::Crossing> Surface::crossings(const Point& from, const Point& to, double margin,
                                                  const Filter& filter) const {
  std::vector<Crossing> found;
  if (from == to) return found;
  const double rounding = 1e-9 * norm(to - from) + 1e-14 * norm(from);
  margin += rounding;
  const Point corner{margin, margin, margin};
  const BoundingBox box = box_around(std::array{from, to});
  for (const int k : meeting({box.low - corner, box.high + corner}, tube_round(from, to, margin))) {
    const Facet& facet = facets_[k];
    const double first = dot(from - facet.centre, facet.normal);
    const double last = dot(to - facet.centre, facet.normal);
    // A segment in the facet's plane does not pass through it, whatever the rounding.
    if ((first > 0) == (last > 0) || std::abs(first - last) < rounding) continue;
    if (filter && !filter(k)) continue;
    const double share = first / (first - last);
    const Point x = from + share * (to - from);
    if (const double miss = norm(nearest_point(facet, x) - x); miss <= margin)
      found.push_back({share, k, miss <= rounding});
  }
  std::ranges::sort(found, {}, [](const Crossing& c) { return std::pair(c.share, c.facet); });
  return found;
}

std::vector<int> Surface::meeting(const BoundingBox& bounds,
                                  std::span<const HalfSpace> sides) const {
  std::vector<int> found;
  tree_.meeting(bounds, sides, found);
  return found;
}

std::vector<HalfSpace> sides_of(std::span<const Point> simplex) {
  const Shape shape = simplex.size() == 3 ? Shape::triangle : Shape::tetrahedron;
  std::vector<HalfSpace> sides;
  for (int face = 0; face < std::ssize(simplex); ++face) {
    const Facet facet = face_of(shape, simplex, face);
    sides.push_back({facet.normal, dot(facet.normal, facet.centre)});
  }
  return sides;
}

std::vector<Point> clipped(std::span<const Point> corners, std::span<const HalfSpace> sides) {
  const bool closed = corners.size() > 2;
  std::vector<Point> ring(corners.begin(), corners.end());
  std::vector<Point> kept;
  for (const auto& [normal, limit] : sides) {
    kept.clear();
    for (std::size_t k = 0; k < ring.size(); ++k) {
      const Point& a = ring[k];
      const Point& b = ring[(k + 1) % ring.size()];
      const double over_a = dot(a, normal) - limit;
      const double over_b = dot(b, normal) - limit;
      if (over_a <= 0) kept.push_back(a);
      if ((over_a <= 0) != (over_b <= 0) && (closed || k == 0))
        kept.push_back(a + over_a / (over_a - over_b) * (b - a));
    }
    ring.swap(kept);
  }
  return ring;
}

double measure_of(std::span<const Point> corners) {
  if (corners.size() == 2) return norm(corners[1] - corners[0]);
  Point area;
  for (std::size_t k = 2; k < corners.size(); ++k)
    area += cross(corners[k - 1] - corners[0], corners[k] - corners[0]);
  return norm(area) / 2;
}

}  // namespace ltn::cracks

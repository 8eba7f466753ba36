#include "cracks/legacy/sheet.hpp"

#include <map>
#include <set>

#include "geometry/grouping.hpp"

namespace ltn::cracks::legacy {
namespace {

/// A turn by more than 20° is a corner or a fold, and no part of a curve.
constexpr double smooth_cosine = 0.94;

using Key = std::array<double, 3>;
Key key_of(const Point& x) { return {x.x, x.y, x.z}; }
Point point_of(const Key& key) { return {key[0], key[1], key[2]}; }

std::vector<BoundingBox> boxes_of(const std::vector<Facet>& facets) {
  std::vector<BoundingBox> boxes;
  boxes.reserve(facets.size());
  for (const Facet& facet : facets) boxes.push_back(box_around(facet.vertices()));
  return boxes;
}

Facet facet_between(const std::vector<Key>& keys) {
  Facet facet;
  for (const Key& key : keys) facet.corners[facet.count++] = point_of(key);
  const auto& x = facet.corners;
  facet.centre = mean_of(facet.vertices(), (1U << facet.count) - 1);
  const Point normal = cross(x[1] - x[0], facet.count == 2 ? Point{0, 0, 1} : (x[2] - x[0]) / 2);
  facet.area = norm(normal);
  if (facet.area > 0) facet.normal = normal / facet.area;
  for (const Point& corner : facet.vertices())
    facet.radius = std::max(facet.radius, norm(corner - facet.centre));
  return facet;
}

/// For a place in the facet's plane.
bool holds(const Facet& facet, const Point& x) {
  for (int k = 0; k < facet.count; ++k) {
    const Point edge = facet.corners[(k + 1) % facet.count] - facet.corners[k];
    const Point inward = facet.count == 2 ? edge : cross(facet.normal, edge);
    if (dot(inward, x - facet.corners[k]) < -1e-11 * facet.radius * norm(edge)) return false;
  }
  return true;
}

/// The ends of a chain of segments, and then its corners.
std::vector<Point> corners_of_chain(const std::vector<Facet>& segments) {
  std::map<Key, std::vector<Point>> directions;
  for (const Facet& segment : segments) {
    for (const int end : {0, 1}) {
      const Point along = segment.corners[1 - end] - segment.corners[end];
      directions[key_of(segment.corners[end])].push_back(along / norm(along));
    }
  }
  std::vector<Point> corners;
  for (const auto& [place, ways] : directions)
    if (ways.size() != 2) corners.push_back(point_of(place));
  for (const auto& [place, ways] : directions)
    if (ways.size() == 2 && -dot(ways[0], ways[1]) < smooth_cosine)
      corners.push_back(point_of(place));
  return corners;
}

}  // namespace

Surface::Surface(std::vector<Facet> facets)
    : facets_(std::move(facets)), tree_(boxes_of(facets_)) {}

std::optional<Point> Surface::nearest(const Point& x, double within) const {
  const Point corner{within, within, within};
  std::vector<int> near;
  tree_.meeting({x - corner, x + corner}, {}, near);
  std::optional<Point> best;
  for (const int k : near) {
    const Point foot = nearest_point(facets_[k], x);
    if (norm(foot - x) > within) continue;
    within = norm(foot - x);
    best = foot;
  }
  return best;
}

std::vector<double> Surface::crossings(const Point& from, const Point& to) const {
  std::vector<int> near;
  const Point margin = 1e-9 * norm(to - from) * Point{1, 1, 1};
  const BoundingBox box = box_around(std::array{from, to});
  tree_.meeting({box.low - margin, box.high + margin}, {}, near);
  std::vector<double> shares;
  for (const int k : near) {
    const Facet& facet = facets_[k];
    const double first = dot(from - facet.centre, facet.normal);
    const double last = dot(to - facet.centre, facet.normal);
    // A segment in the facet's plane does not pass through it, whatever the rounding.
    if ((first > 0) == (last > 0) || std::abs(first - last) < margin.x) continue;
    const double share = first / (first - last);
    if (holds(facet, from + share * (to - from))) shares.push_back(share);
  }
  std::ranges::sort(shares);
  const auto same = [](double a, double b) { return b - a < 1e-7; };  // on the rim of two facets
  shares.erase(std::unique(shares.begin(), shares.end(), same), shares.end());
  return shares;
}

std::vector<Sheet> sheets_of(const std::vector<Piece>& pieces) {
  std::set<std::vector<Key>> distinct;
  for (const Piece& piece : pieces) {
    std::vector<Key> keys;
    for (const Point& x : piece.vertices()) keys.push_back(key_of(x));
    std::ranges::sort(keys);
    distinct.insert(keys);
  }
  std::vector<Facet> facets;
  std::map<std::vector<Key>, std::vector<int>> ridges;  // with the facets that meet there
  for (const std::vector<Key>& keys : distinct) {
    const Facet facet = facet_between(keys);
    if (!(facet.area > 1e-12 * std::pow(facet.radius, facet.count - 1))) continue;
    for (int k = 0; k < facet.count; ++k) {
      std::vector<Key> ridge = keys;
      ridge.erase(ridge.begin() + k);
      ridges[ridge].push_back(static_cast<int>(facets.size()));
    }
    facets.push_back(facet);
  }
  Sets sets(facets.size());
  for (const auto& [ridge, meeting] : ridges)
    if (meeting.size() == 2) sets.join(meeting[0], meeting[1]);

  struct Parts {
    std::vector<Facet> facets, front, folds;
  };
  std::map<int, Parts> parts;
  for (int k = 0; k < std::ssize(facets); ++k) parts[sets.find(k)].facets.push_back(facets[k]);
  for (const auto& [ridge, meeting] : ridges) {
    if (ridge.size() < 2) break;
    if (meeting.size() != 2) {
      for (const int k : meeting) parts[sets.find(k)].front.push_back(facet_between(ridge));
    } else if (std::abs(dot(facets[meeting[0]].normal, facets[meeting[1]].normal)) <
               smooth_cosine) {
      parts[sets.find(meeting[0])].folds.push_back(facet_between(ridge));
    }
  }
  std::vector<Sheet> sheets;
  sheets.reserve(parts.size());
  for (const auto& [first, own] : parts)
    sheets.push_back({Surface(own.facets),
                      corners_of_chain(own.facets[0].count == 2 ? own.facets : own.front),
                      Surface(own.front), own.folds});
  return sheets;
}

}  // namespace ltn::cracks::legacy

#include "cracks/seams.hpp"

#include <tuple>

#include "cracks/flat_parts.hpp"

namespace ltn::cracks {
namespace {

constexpr double smooth_cosine = 0.94;
/// Facets that overlap must agree to 3°. At a larger angle they cross.
constexpr double overlap_cosine = 0.9986;

struct Side {
  int crack;
  std::array<double, 6> ends;
  int facet, side;

  auto key() const { return std::tie(crack, ends); }
};

/// The corners of a facet are sorted, so two that share a ridge list its ends in one order.
std::vector<Side> sorted_sides(const Surface& surface, const std::vector<int>& owners) {
  std::vector<Side> sides;
  for (int facet = 0; facet < surface.size(); ++facet) {
    for (int side = 0; side < surface[facet].count; ++side) {
      const auto [a, b, outward, own] = ridge_of(surface, facet, side);
      sides.push_back({owners[facet], {a.x, a.y, a.z, b.x, b.y, b.z}, facet, side});
    }
  }
  std::ranges::sort(sides, {}, [](const Side& s) { return std::tie(s.crack, s.ends, s.facet); });
  return sides;
}

Seam seam_between(const Ridge& own, int side, const Ridge& other) {
  return {own.facet, side, other.facet, dot(own.outward, other.outward) < -smooth_cosine,
          own.outward + other.outward};
}

/// A facet of the same crack, and nearly the same plane, that goes on just beyond a ridge.
std::optional<int> facet_beyond(const Surface& surface, const std::vector<int>& owners,
                                const Ridge& ridge, double gap) {
  const Point& normal = surface[ridge.facet].normal;
  const Point probe = ridge.middle() + gap * ridge.outward;
  const auto found =
      surface.crossings(probe - gap * normal, probe + gap * normal, 0.4 * gap, [&](int other) {
        return other != ridge.facet && owners[other] == owners[ridge.facet] &&
               std::abs(dot(surface[other].normal, normal)) > overlap_cosine;
      });
  return found.empty() ? std::nullopt : std::optional(found[0].facet);
}

/// Joins the ridges that no other has exactly.
void join_loose_sides(const Surface& surface, const std::vector<int>& owners,
                      const Surroundings& around, const std::vector<Side>& loose, Seams& seams) {
  std::vector<Ridge> ridges;
  ridges.reserve(loose.size());
  for (const Side& side : loose) ridges.push_back(ridge_of(surface, side.facet, side.side));
  const BoxTree tree(static_cast<int>(ridges.size()), [&](int k) {
    return box_around(std::array{ridges[k].from, ridges[k].to});
  });
  FlatParts parts(surface, seams.joined);
  for (std::size_t k = 0; k < ridges.size(); ++k) {
    const Ridge& own = ridges[k];
    const Point middle = own.middle();
    const double gap = around.gap(middle);
    // The next ridge along a front is half a length away.
    double within = own.from == own.to ? gap : std::min(gap, 0.3 * norm(own.to - own.from));
    const Ridge* facing = nullptr;
    tree.approach(middle, within, [&](int j) {
      const Ridge& other = ridges[j];
      if (other.facet == own.facet || owners[other.facet] != owners[own.facet]) return;
      const double distance = norm(nearest_on_segment(other.from, other.to, middle) - middle);
      const Point a = own.to - own.from;
      const Point b = other.to - other.from;
      if (distance > within || std::abs(dot(a, b)) < smooth_cosine * norm(a) * norm(b)) return;
      within = distance;
      facing = &other;
    });
    if (facing != nullptr) seams.joined.push_back(seam_between(own, loose[k].side, *facing));
    if (facing != nullptr && seams.joined.back().smooth) continue;
    if (const auto other = facet_beyond(surface, owners, own, gap);
        other && !parts.drift_apart(own.facet, *other, gap)) {
      if (facing != nullptr) seams.joined.back().folded = {};
      seams.joined.push_back({own.facet, loose[k].side, *other, true, {}});
    } else if (facing == nullptr) {
      seams.free.push_back(own);
    }
  }
}

}  // namespace

Ridge ridge_of(const Surface& surface, int facet, int side) {
  const auto& x = surface[facet].corners;
  if (surface[facet].count == 2)
    return {x[side], x[side], (x[side] - x[1 - side]) / surface[facet].area, facet};
  const Point& from = x[side == 0 ? 1 : 0];
  const Point& to = x[side == 2 ? 1 : 2];
  const Point across = cross(to - from, surface[facet].normal);
  return {from, to, (dot(across, from - x[side]) > 0 ? 1 : -1) / norm(across) * across, facet};
}

Seams find_seams(const Surface& surface, const std::vector<int>& owners,
                 const Surroundings& around) {
  const std::vector<Side> sides = sorted_sides(surface, owners);
  Seams seams;
  std::vector<Side> loose;
  for (auto first = sides.begin(), last = first; first != sides.end(); first = last) {
    while (last != sides.end() && last->key() == first->key()) ++last;
    if (last - first == 1) loose.push_back(*first);
    for (auto a = first; a != last; ++a) {
      for (auto b = first; b != last; ++b) {
        if (a == b) continue;
        seams.joined.push_back(seam_between(ridge_of(surface, a->facet, a->side), a->side,
                                            ridge_of(surface, b->facet, b->side)));
        if (last - first > 2) seams.joined.back().folded = {};
      }
    }
  }
  join_loose_sides(surface, owners, around, loose, seams);
  return seams;
}

}  // namespace ltn::cracks

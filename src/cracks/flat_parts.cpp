#include "cracks/flat_parts.hpp"

namespace ltn::cracks {
namespace {

constexpr double flat_cosine = 1 - 1e-6;

std::vector<int> parts_joined_by(const std::vector<Seam>& seams, int count) {
  Sets sets(count);
  for (const Seam& seam : seams)
    if (seam.smooth) sets.join(seam.facet, seam.other);
  std::vector<int> parts(count);
  for (int facet = 0; facet < count; ++facet) parts[facet] = sets.find(facet);
  return parts;
}

}  // namespace

FlatParts::FlatParts(const Surface& surface, const std::vector<Seam>& exact_seams)
    : surface_(surface),
      parts_(parts_joined_by(exact_seams, surface.size())),
      facets_(parts_.size(),
              [&](auto put) {
                for (int facet = 0; facet < surface.size(); ++facet) put(parts_[facet], facet);
              }),
      is_flat_(parts_.size(), true) {
  for (const Seam& seam : exact_seams)
    if (seam.smooth &&
        std::abs(dot(surface[seam.facet].normal, surface[seam.other].normal)) < flat_cosine)
      is_flat_[parts_[seam.facet]] = false;
}

bool FlatParts::drift_apart(int facet, int other, double gap) {
  int a = parts_[facet];
  int b = parts_[other];
  if (a == b || !is_flat_[a] || !is_flat_[b]) return false;
  if (std::pair(facets_[a].size(), a) > std::pair(facets_[b].size(), b)) std::swap(a, b);
  const auto [entry, is_new] = known_.try_emplace({a, b}, false);
  if (is_new)
    entry->second =
        std::ranges::any_of(facets_[a], [&](int own) { return lies_above(surface_[own], b, gap); });
  return entry->second;
}

bool FlatParts::lies_above(const Facet& own, int part, double gap) const {
  const auto height_of = [](std::span<const Point> corners, const Facet& plane) {
    double most = 0;
    for (const Point& x : corners)
      most = std::max(most, std::abs(dot(x - plane.centre, plane.normal)));
    return most;
  };
  const double height = height_of(own.vertices(), surface_[part]);
  if (height <= gap) return false;
  const BoundingBox box = box_around(own.vertices());
  const Point margin{height, height, height};
  return std::ranges::any_of(surface_.meeting({box.low - margin, box.high + margin}), [&](int k) {
    if (parts_[k] != part) return false;
    // Facets that merely adjoin do not cover each other.
    std::vector<HalfSpace> prism;
    for (int side = 0; side < surface_[k].count; ++side) {
      const Ridge ridge = ridge_of(surface_, k, side);
      prism.push_back({ridge.outward, dot(ridge.outward, ridge.from) - gap / 4});
    }
    return height_of(clipped(own.vertices(), prism), surface_[k]) > gap;
  });
}

}  // namespace ltn::cracks

#include "mesh/curves.hpp"

#include <bit>
#include <numeric>
#include <utility>

#include "geometry/basis.hpp"

namespace ltn::mesh {
namespace {

/// No two edges of a mesh have the same middle.
std::array<double, 3> middle_key(const Point& from, const Point& to) {
  return {from.x + to.x, from.y + to.y, from.z + to.z};
}

std::array<double, 3> bend_key(const Bend& bend) { return middle_key(bend.from, bend.to); }

/// The place in a ring of the corner that is opposite one in its first half.
std::size_t opposite(std::size_t corner, std::size_t count) {
  return count == 8 ? 4 + (corner + 2) % 4 : corner + count / 2;
}

}  // namespace

std::vector<int> ring_of(Shape shape, unsigned mask) {
  const Reference& cell = reference(shape);
  const auto inside = [&](int corner) { return (mask >> corner & 1U) != 0; };
  for (const std::vector<int>& face : cell.faces)
    if (std::ssize(face) == std::popcount(mask) && std::ranges::all_of(face, inside)) return face;
  std::vector<int> ring;
  for (int corner = 0; corner < cell.corner_count(); ++corner)
    if (inside(corner)) ring.push_back(corner);
  return ring;
}

void add_bend(std::span<const Point> ring, const Point& middle, std::vector<Bend>& bends) {
  const double off = norm(middle - mean_of(ring, (1U << ring.size()) - 1));
  if (off <= 1e-7 * norm(ring[1] - ring[0]) + 4 * rounding_at(middle)) return;
  for (std::size_t k = 0; k < ring.size() / 2; ++k)
    bends.push_back({ring[k], ring[opposite(k, ring.size())], middle});
}

void sort_bends(std::vector<Bend>& bends) {
  std::ranges::stable_sort(bends, {}, bend_key);
  const auto same = [](const Bend& a, const Bend& b) { return bend_key(a) == bend_key(b); };
  bends.erase(std::unique(bends.begin(), bends.end(), same), bends.end());
}

std::optional<Nodes> curve_of(Shape shape, std::span<const Point> corners,
                              const std::vector<Bend>& bends) {
  const Reference& cell = reference(shape);
  Nodes nodes;
  Nodes offsets;
  bool bent = false;
  for (int i = 0; i < cell.node_count(2); ++i) {
    const unsigned mask = cell.nodes[i];
    nodes[i] = mean_of(corners, mask);
    if (i < cell.corner_count()) continue;
    const std::vector<int> ring = ring_of(shape, mask);
    const auto key = middle_key(corners[ring[0]], corners[ring[opposite(0, ring.size())]]);
    if (const auto found = std::ranges::lower_bound(bends, key, {}, bend_key);
        found != bends.end() && bend_key(*found) == key) {
      offsets[i] = found->middle - std::exchange(nodes[i], found->middle);
      bent = true;
      continue;
    }
    // The blend of Gordon and Hall: half of each part of one dimension less, less a quarter of
    // each of two less.
    for (int part = cell.corner_count(); part < i; ++part)
      if ((cell.nodes[part] & ~mask) == 0)
        offsets[i] +=
            (2 * std::popcount(cell.nodes[part]) == std::ssize(ring) ? 0.5 : -0.25) * offsets[part];
    nodes[i] += offsets[i];
  }
  return bent ? std::optional(nodes) : std::nullopt;
}

Point place_at(Shape shape, const Nodes& nodes, const Point& xi) {
  const ShapeFunctions functions = tabulate(shape, 2, xi);
  Point place;
  for (int axis = 0; axis < 3; ++axis) {
    std::array<double, max_nodes> terms{};
    int count = 0;
    for (int i = 0; i < max_nodes; ++i)
      if (std::abs(functions.value[i]) > 1e-12)
        terms[count++] = functions.value[i] * nodes[i][axis];
    std::sort(terms.begin(), terms.begin() + count);
    place[axis] = std::accumulate(terms.begin(), terms.begin() + count, 0.0);
  }
  return place;
}

}  // namespace ltn::mesh

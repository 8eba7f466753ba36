#include "domain/facing.hpp"

#include "geometry/box_tree.hpp"

namespace ltn::domain {
namespace {

/// How far each rim may lie from the curved surface that it stands for, to judge by the rims of
/// its side that share a vertex with it.
std::vector<double> estimate_sagittas(const Draft& all) {
  Buckets<int> around(all.nodes.size(), [&](auto put) {
    for (int i = 0; i < std::ssize(all.rims); ++i) {
      const mesh::Cell& cell = all.cells[all.rims[i].cell];
      for (const int corner : reference(cell.shape).faces[all.rims[i].face])
        put(cell.corners[corner], i);
    }
  });
  std::vector<double> sagittas(all.rims.size());
  for (std::size_t node = 0; node < all.nodes.size(); ++node) {
    for (const int i : around[node]) {
      for (const int j : around[node]) {
        if (all.is_local(all.rims[i].cell) != all.is_local(all.rims[j].cell)) continue;
        sagittas[i] = std::max(sagittas[i], sagitta_of(all.rims[i].facet, all.rims[j].facet));
      }
    }
  }
  return sagittas;
}

/// For each rim, the largest sagitta of those that share a vertex with it.
std::vector<double> sagittas_around(const Draft& all, const std::vector<double>& sagittas) {
  std::vector<double> at_nodes(all.nodes.size(), 0);
  std::vector<double> result(all.rims.size(), 0);
  for (const bool gather : {true, false}) {
    for (std::size_t i = 0; i < all.rims.size() && all.domain.dimension == 3; ++i) {
      const mesh::Cell& cell = all.cells[all.rims[i].cell];
      for (const int corner : reference(cell.shape).faces[all.rims[i].face]) {
        double& there = at_nodes[cell.corners[corner]];
        (gather ? there : result[i]) = std::max(there, gather ? sagittas[i] : result[i]);
      }
    }
  }
  return result;
}

/// The `Facing::slack` of a facet and a smaller one. `sagitta` is that of the walls around them.
double slack_between(const Facet& a, const Facet& b, double sagitta) {
  // No chord is so far from a rim that turns smoothly.
  const double slack = std::min(2 * sagitta, a.radius / 4);
  if (slack < 1e-6 * b.radius || dot(a.normal, b.normal) > -1 + 1e-8 ||
      std::abs(dot(b.centre - a.centre, a.normal)) > 1e-4 * b.radius)
    return 0;
  const auto is_near = [&](const Point& x) { return norm(nearest_point(a, x) - x) <= slack; };
  return std::ranges::any_of(b.vertices(), is_near) || !overlap(a, b).empty() ? slack : 0;
}

/// Its share is zero unless they face each other.
Facing compare_rims(const Draft& all, int rim, int other, double sagitta) {
  const Facet& a = all.rims[rim].facet;
  const Facet& b = all.rims[other].facet;
  Facing pair{rim, other};
  pair.across = all.is_local(all.rims[rim].cell) != all.is_local(all.rims[other].cell);
  pair.typed = all.rims[rim].typed || all.rims[other].typed;
  for (const OverlapPoint& point : overlap(a, b)) {
    pair.share += point.weight / a.area;
    if (std::abs(point.gap) > std::abs(pair.gap)) pair.gap = point.gap;
  }
  const double rounding = 8 * mesh::rounding_at(a.centre);
  const double size = std::min(a.radius, b.radius);
  if (std::abs(pair.gap) <= 1e-8 * size + rounding) pair.gap = 0;
  pair.flush = std::abs(pair.gap) <= 1e-4 * size + rounding;
  // Twice, since the estimate is rough where the curvature or the facets' sizes vary.
  pair.touching = pair.flush || std::abs(pair.gap) <= 2 * sagitta;
  pair.contact = pair.touching && std::max(all.rims[rim].contact, all.rims[other].contact) >= 0;
  return pair;
}

/// The sides of a prism on a facet, moved out by its shortest edge.
std::vector<HalfSpace> prism_on(const Facet& facet) {
  std::vector<HalfSpace> sides;
  double margin = BoundingBox::huge;
  for (int k = 0; k < facet.count && facet.count > 2; ++k) {
    const Point edge = facet.corners[(k + 1) % facet.count] - facet.corners[k];
    const Point outward = cross(edge, facet.normal) / norm(edge);
    sides.push_back({outward, dot(outward, facet.corners[k])});
    margin = std::min(margin, norm(edge));
  }
  for (HalfSpace& side : sides) side.limit += margin;
  return sides;
}

/// Whether the two are opposite faces of one thin layer of cells, seen from behind.
bool back_to_back(const Draft& all, const Facing& pair) {
  const Rim& a = all.rims[pair.rim];
  const Rim& b = all.rims[pair.other];
  if (a.cell == b.cell) return true;
  return pair.gap < 0 && !pair.flush && !pair.across && a.piece == b.piece;
}

}  // namespace

std::vector<Facing> find_facing(const Draft& all) {
  const std::vector<double> sagittas = estimate_sagittas(all);
  const std::vector<double> around = sagittas_around(all, sagittas);
  const BoxTree tree(static_cast<int>(all.rims.size()),
                     [&](int i) { return box_around(all.rims[i].facet.vertices()); });

  std::vector<Facing> pairs;
  std::vector<int> near;
  for (int i = 0; i < std::ssize(all.rims); ++i) {
    const Rim& a = all.rims[i];
    if (a.shared) continue;
    // The larger of two facets finds the smaller, so that graded meshes cost no more than even
    // ones.
    const double reach = 2.5 * a.facet.radius;
    const Point corner{reach, reach, reach};
    tree.meeting({a.facet.centre - corner, a.facet.centre + corner}, prism_on(a.facet), near);
    for (const int j : near) {
      const Rim& b = all.rims[j];
      if (b.shared || dot(a.facet.normal, b.facet.normal) > 0) continue;
      const double apart = norm(b.facet.centre - a.facet.centre);
      if (apart >= reach || ((a.carved || b.carved) && apart > 1e-6 * reach)) continue;
      if (std::pair(b.facet.radius, j) >= std::pair(a.facet.radius, i)) continue;
      const double sagitta = std::max(sagittas[i], sagittas[j]);
      const double slack = slack_between(a.facet, b.facet, std::max(around[i], around[j]));
      for (Facing pair : {compare_rims(all, i, j, sagitta), compare_rims(all, j, i, sagitta)}) {
        pair.slack = slack;
        if ((pair.share > 0 || slack > 0) && !back_to_back(all, pair)) pairs.push_back(pair);
      }
    }
  }
  std::ranges::sort(pairs, {}, [](const Facing& pair) { return std::pair(pair.rim, pair.other); });
  return pairs;
}

std::vector<int> untouched_rims(const Draft& all, const std::vector<Facing>& pairs) {
  std::vector<bool> touched(all.rims.size());
  for (const Facing& pair : pairs)
    if (pair.touching) touched[pair.rim] = true;
  std::vector<int> untouched;
  for (int i = 0; i < std::ssize(all.rims); ++i)
    if (!touched[i] && !all.rims[i].shared) untouched.push_back(i);
  return untouched;
}

}  // namespace ltn::domain

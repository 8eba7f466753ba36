#include <set>

#include "cracks/cut_mesh.hpp"

namespace ltn::cracks {
namespace {

/// A vertex moves onto a sheet that crosses one of its edges within this share of the edge.
constexpr double snap = 0.4;

/// Each edge that is split gets a vertex on the sheet, and edges from such a vertex are never
/// split. So the work follows the mesh, whatever the facets of the sheet.
class Follower {
 public:
  Follower(CutMesh& mesh, int sheet)
      : mesh_(mesh),
        cells_(mesh.cells()),
        drawing_(mesh.drawing()),
        sheet_(sheet),
        own_(drawing_.only(sheet)),
        near_(mesh.vertices_near(sheet)) {}

  void take_vertices_on_it() {
    for (const int vertex : near_) {
      const auto foot = nearest(vertex, (tolerance::layers + 0.15) * mesh_.size(vertex));
      if (!foot || foot->distance > leeway(vertex, foot->facet)) continue;
      if (mesh_.is_free(vertex)) cells_.move(vertex, foot->place, 0.2);
      put_on(vertex, foot->facet);
    }
  }

  void snap_vertices() {
    std::vector<std::pair<double, int>> waiting;
    for (const int vertex : near_)
      if (const std::vector<Cut> cuts = cuts_at(vertex); !cuts.empty())
        waiting.emplace_back(cuts[0].share, vertex);
    std::ranges::sort(waiting);
    for (const auto& [at_first, vertex] : waiting) {
      if (at_first > snap) break;
      for (const Cut& cut : cuts_at(vertex))
        if (cut.share < snap && move(vertex, cut)) break;
    }
  }

  void split_edges() {
    for (const int vertex : near_)
      for (const Cut& cut : cuts_at(vertex)) split(vertex, cut);
  }

  /// A front may end within a cell, whose other edges then cross only the sheet's plane.
  void continue_plane(bool may_move) {
    for (const auto& [edge, facet] : edges_at_front()) {
      const Facet& plane = drawing_.surface[facet];
      auto [a, b] = edge;
      const auto height = [&](int v) { return dot(mesh_.place(v) - plane.centre, plane.normal); };
      if (std::abs(height(b)) < std::abs(height(a))) std::swap(a, b);
      if (is_on(a) || is_on(b) || height(a) * height(b) > 0) continue;
      const Cut cut{height(a) / (height(a) - height(b)), b, facet};
      if (std::abs(height(a)) <= leeway(a, facet) ||
          (may_move && cut.share < snap && mesh_.slide(a, b, cut.share)))
        put_on(a, facet);
      else
        split(a, cut);
    }
  }

 private:
  /// Where the sheet crosses the edge from a vertex to another.
  struct Cut {
    double share;
    int other, facet;
  };

  bool is_on(int vertex) const { return mesh_.is_on(vertex, sheet_); }
  void put_on(int vertex, int facet) { mesh_.put_on(vertex, sheet_, drawing_.normal_of(facet)); }
  double leeway(int vertex, int facet) const {
    return mesh_.leeway(vertex, sheet_, drawing_.normal_of(facet));
  }
  std::optional<Surface::Foot> nearest(int vertex, double within) const {
    return drawing_.surface.nearest(mesh_.place(vertex), within, own_);
  }

  /// Of the edges that have no end on the sheet; the nearest first.
  std::vector<Cut> cuts_at(int vertex) const {
    std::vector<Cut> cuts;
    if (is_on(vertex)) return cuts;
    const Point& x = mesh_.place(vertex);
    std::vector<int> others = cells_.neighbours(vertex);
    std::erase_if(others, [&](int other) { return is_on(other); });
    double longest = 0;
    for (const int other : others) longest = std::max(longest, norm(mesh_.place(other) - x));
    const double reach = mesh_.reach(vertex);
    const auto foot = nearest(vertex, longest + reach);
    for (const int other : others) {
      if (!foot || norm(mesh_.place(other) - x) + reach < foot->distance) continue;
      auto found = drawing_.surface.crossings(x, mesh_.place(other), 0.6 * reach, own_);
      if (std::ranges::any_of(found, &Surface::Crossing::inside))
        std::erase_if(found, [](const auto& crossing) { return !crossing.inside; });
      if (found.empty()) continue;
      cuts.push_back({found[found.size() / 2].share, other, found[found.size() / 2].facet});
    }
    std::ranges::stable_sort(cuts, {}, &Cut::share);
    return cuts;
  }

  bool move(int vertex, const Cut& cut) {
    const auto foot = nearest(vertex, norm(mesh_.place(cut.other) - mesh_.place(vertex)));
    const bool moved = mesh_.is_free(vertex)
                           ? foot && cells_.move(vertex, foot->place, shape_to_keep(cut.share))
                           : mesh_.slide(vertex, cut.other, cut.share);
    if (moved) put_on(vertex, cut.facet);
    return moved;
  }

  void split(int vertex, const Cut& cut) {
    if (is_on(vertex) || is_on(cut.other)) return;
    const Point from = mesh_.place(vertex);
    const Point along = mesh_.place(cut.other) - from;
    const int nearer = cut.share < 0.5 ? vertex : cut.other;
    const Point at = from + cut.share * along;
    const bool apart = norm(at - mesh_.place(nearer)) > tolerance::on * mesh_.size(nearer);
    const int added = apart ? mesh_.split({vertex, cut.other}, at) : -1;
    if (added >= 0 || cells_.is_editable(nearer)) put_on(added < 0 ? nearer : added, cut.facet);
  }

  /// The edges with no end on the sheet, of the cells that still hold a part of it; each with the
  /// facet of that part.
  std::map<std::array<int, 2>, int> edges_at_front() const {
    std::set<int> seen;
    for (const int vertex : near_)
      if (!is_on(vertex))
        seen.insert(cells_.cells_at(vertex).begin(), cells_.cells_at(vertex).end());
    std::map<std::array<int, 2>, int> edges;
    for (const int cell : seen) {
      std::vector<int> off(cells_.corners(cell).begin(), cells_.corners(cell).end());
      std::erase_if(off, [&](int vertex) { return is_on(vertex) || !cells_.is_editable(vertex); });
      const int facet = off.size() < 2 ? -1 : facet_within(cell);
      for (std::size_t a = 0; a < off.size() && facet >= 0; ++a)
        for (const int b : std::span(off).first(a))
          edges.try_emplace({std::min(off[a], b), std::max(off[a], b)}, facet);
    }
    return edges;
  }

  /// The facet of the sheet that has most of itself in a cell, or -1.
  int facet_within(int cell) const {
    const std::vector<Point> corners = cells_.places_of(cells_.corners(cell));
    const BoundingBox box = box_around(corners);
    std::vector<int> facets = drawing_.surface.meeting(box);
    std::erase_if(facets, [&](int facet) { return !own_(facet) || drawing_.details[facet]; });
    if (facets.empty()) return -1;
    const std::vector<HalfSpace> sides = sides_of(corners);
    double most = std::pow(1e-4 * box.diameter(), cells_.dimension() - 1);
    int best = -1;
    for (const int facet : facets) {
      const double area = measure_of(clipped(drawing_.surface[facet].vertices(), sides));
      if (area > most) std::tie(most, best) = std::pair(area, facet);
    }
    return best;
  }

  CutMesh& mesh_;
  EditableMesh& cells_;
  const Drawing& drawing_;
  int sheet_;
  Surface::Filter own_;
  std::vector<int> near_;
};

}  // namespace

void follow_sheet(CutMesh& mesh, int sheet) {
  Follower follower(mesh, sheet);
  follower.take_vertices_on_it();
  follower.snap_vertices();
  follower.split_edges();
  // A vertex that moves may bring the front into another cell.
  for (const bool may_move : {true, false}) follower.continue_plane(may_move);
}

}  // namespace ltn::cracks

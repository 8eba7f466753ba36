#include "cracks/cut_mesh.hpp"

namespace ltn::cracks {
namespace {

/// A vertex moves onto a front that crosses one of its edges within this share of the edge.
constexpr double front_snap = 0.35;

class FrontFollower {
 public:
  FrontFollower(CutMesh& mesh, int sheet) : mesh_(mesh), drawing_(mesh.drawing()), sheet_(sheet) {}

  /// Where the front crosses the edge from a vertex on the crack to one beyond it.
  struct Exit {
    int inner, outer;
    double share;
  };

  std::vector<Exit> exits() const {
    std::vector<Exit> found;
    for (const int outer : mesh_.members(sheet_)) {
      if (is_reached(outer)) continue;
      for (const int inner : mesh_.cells().neighbours(outer))
        if (mesh_.is_on(inner, sheet_) && is_reached(inner))
          if (const auto share = share_of_front(inner, outer))
            found.push_back({inner, outer, *share});
    }
    return found;
  }

  void move_vertices() {
    std::vector<Exit> waiting = exits();
    std::ranges::stable_sort(waiting, {}, [](const Exit& e) { return -std::abs(e.share - 0.5); });
    for (const auto& [inner, outer, at_first] : waiting) {
      const auto share = is_reached(outer) ? std::nullopt : share_of_front(inner, outer);
      if (!share) continue;
      if (*share < front_snap && mesh_.slide(inner, outer, *share)) mesh_.pin(inner);
      if (1 - *share < front_snap && mesh_.slide(outer, inner, 1 - *share)) mesh_.pin(outer);
    }
  }

  void split_edges() {
    for (const auto& [inner, outer, share] : exits()) {
      const Point from = mesh_.place(inner);
      const int added = mesh_.split({inner, outer}, from + share * (mesh_.place(outer) - from));
      if (added >= 0) mesh_.pin(added);
    }
  }

 private:
  /// The nearest point of the crack, on the sheet or on another that goes on from it. A detail
  /// counts only far from all else, as the rim of a thin solid would seem to lie under all beyond
  /// it.
  std::optional<Surface::Foot> foot_of(const Point& x, int vertex) const {
    const Point normal = mesh_.normal_at(vertex, sheet_);
    const double size = mesh_.cells().size_at(vertex);
    const auto goes_on = [&](int facet) {
      return drawing_.facet_sheets[facet] == sheet_ ||
             (drawing_.sheet_of(facet).shape == drawing_.sheets[sheet_].shape &&
              are_alongside(drawing_.normal_of(facet), normal));
    };
    const auto foot = drawing_.surface.nearest(x, size, goes_on);
    if (!foot || !drawing_.details[foot->facet]) return foot;
    const auto plain =
        drawing_.surface.nearest(x, foot->distance + tolerance::layers * size,
                                 [&](int k) { return !drawing_.details[k] && goes_on(k); });
    return plain ? plain : foot;
  }

  /// Whether the crack lies at, above or below a place, or ends within a margin of it.
  bool covers(const Point& x, int vertex, double margin) const {
    const auto foot = foot_of(x, vertex);
    if (!foot) return false;
    const Point& normal = drawing_.surface[foot->facet].normal;
    const double height = dot(x - foot->place, normal);
    return norm(x - foot->place - height * normal) <= margin + 0.35 * std::abs(height);
  }

  bool is_reached(int vertex) const {
    return covers(mesh_.place(vertex), vertex, mesh_.reach(vertex));
  }

  /// Nothing if the front passes within reach of the inner vertex.
  std::optional<double> share_of_front(int inner, int outer) const {
    const Point from = mesh_.place(inner);
    const Point along = mesh_.place(outer) - from;
    const double margin = mesh_.around().gap(from) / 2;
    double low = 0;
    double high = 1;
    while ((high - low) * norm(along) > margin / 8) {
      const double middle = (low + high) / 2;
      (covers(from + middle * along, inner, margin) ? low : high) = middle;
    }
    // That is a margin too far, by which the gaps between facets were passed.
    const auto foot = foot_of(from + high * along, inner);
    if (!foot) return std::nullopt;
    const Point beyond = from + high * along - foot->place;
    const double share =
        high - dot(beyond, beyond) / std::max(dot(beyond, along), 0.3 * norm(beyond) * norm(along));
    if (!(share * norm(along) > mesh_.reach(inner))) return std::nullopt;
    return share;
  }

  CutMesh& mesh_;
  const Drawing& drawing_;
  int sheet_;
};

}  // namespace

void follow_front(CutMesh& mesh, int sheet) {
  FrontFollower follower(mesh, sheet);
  follower.move_vertices();
  follower.split_edges();
}

}  // namespace ltn::cracks

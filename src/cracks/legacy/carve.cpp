#include "cracks/legacy/carve.hpp"

#include <set>

#include "cracks/legacy/landmarks.hpp"

namespace ltn::cracks::legacy {
namespace {

/// A vertex moves onto a sheet that crosses one of its edges within this share of the edge.
constexpr double snap = 0.4;
/// No edge is split so near to its end: that would leave a sliver.
constexpr double least_share = 0.08;

using Vertices = std::vector<int>;

/// Makes the mesh follow one sheet.
class Carver {
 public:
  Carver(EditableMesh& mesh, const Sheet& sheet, int number, Vertices near)
      : mesh_(mesh),
        sheet_(sheet),
        surface_(sheet.surface),
        number_(number),
        near_(std::move(near)) {
    gather_vertices();
  }

  void snap_vertices() {
    std::vector<std::pair<double, int>> waiting;
    for (const int vertex : near_) {
      if (is_on_sheet(vertex)) mesh_.hold(vertex, number_);
      if (mesh_.holder(vertex) == EditableMesh::nothing)
        waiting.emplace_back(first_crossing(vertex), vertex);
    }
    std::ranges::sort(waiting);
    for (const auto& [at_first, vertex] : waiting) {
      if (at_first > snap) break;
      const double share = first_crossing(vertex);
      const auto foot = surface_.nearest(mesh_.place(vertex), 2 * mesh_.size_at(vertex));
      if (share < snap && foot && mesh_.move(vertex, *foot, share < 2 * least_share ? 0.2 : 0.45))
        mesh_.hold(vertex, number_);
    }
  }

  void split_edges() {
    // The list grows, as a new edge may cross a sheet that is curved.
    for (std::size_t k = 0, most = 12 * near_.size(); k < std::min(near_.size(), most); ++k) {
      const int vertex = near_[k];
      for (const int other : mesh_.neighbours(vertex)) {
        const Point from = mesh_.place(vertex);
        const Point along = mesh_.place(other) - from;
        const double least = least_share * std::max(mesh_.size_at(vertex) / norm(along), 1.0);
        for (const double share : surface_.crossings(from, from + along)) {
          if (share < least || share > 1 - least) continue;
          const int added = mesh_.split({vertex, other}, from + share * along, 0);
          if (added < 0) continue;
          mesh_.hold(added, number_);
          near_.push_back(added);
          break;
        }
      }
    }
  }

  std::set<Vertices> crossed_faces(const std::vector<bool>& whole) const {
    std::set<Vertices> faces;
    for (const int vertex : near_) {
      for (const int cell : mesh_.cells_at(vertex)) {
        for (const int apex : mesh_.corners(cell)) {
          Vertices face(mesh_.corners(cell).begin(), mesh_.corners(cell).end());
          std::erase(face, apex);
          std::ranges::sort(face);
          if (apex != vertex) faces.insert(face);
        }
      }
    }
    std::erase_if(faces, [&](const Vertices& face) {
      const std::vector<int> cells = mesh_.cells_with(face);
      const auto is_whole = [&](int cell) { return whole[mesh_.cell(cell).label]; };
      if (cells.size() != 2 || std::ranges::any_of(cells, is_whole)) return true;
      // The way leads through a point just beside the face, so that it stays in the two cells.
      const Point first = inside(mesh_.corners(cells[0]));
      const Point middle = inside(face) + 1e-3 * (first - inside(face));
      const std::size_t count = surface_.crossings(first, middle).size() +
                                surface_.crossings(middle, inside(mesh_.corners(cells[1]))).size();
      return count % 2 == 0;
    });
    return faces;
  }

  /// Draws the faces' vertices that are still off the sheet onto it, and their rim to its front.
  void straighten(const std::set<Vertices>& faces) {
    const std::set<int> rim = rim_of(faces);
    std::set<int> vertices;
    for (const Vertices& face : faces) vertices.insert(face.begin(), face.end());
    for (const int vertex : vertices) {
      const int holder = mesh_.holder(vertex);
      mesh_.hold(vertex, number_);
      if (holder != EditableMesh::nothing && holder != number_) continue;
      const Point from = mesh_.place(vertex);
      std::optional<Point> to;
      if (rim.contains(vertex)) to = sheet_.front.nearest(from, mesh_.size_at(vertex));
      if (!to) to = surface_.nearest(from, 2 * mesh_.size_at(vertex));
      for (const double share : {1.0, 0.7, 0.4})
        if (to && mesh_.move(vertex, from + share * (*to - from), 0.25)) break;
    }
  }

  /// The rim stays closed, so an inner edge between two of its vertices needs one more to open.
  void split_chords(const std::set<Vertices>& faces) {
    const std::set<int> rim = rim_of(faces);
    std::map<Vertices, int> edges;
    for (const Vertices& face : faces)
      for (const int a : face)
        for (const int b : face)
          if (a < b && rim.contains(a) && rim.contains(b)) ++edges[{a, b}];
    for (const auto& [edge, count] : edges)
      if (count == mesh_.dimension() - 1)
        mesh_.split(edge, 0.5 * (mesh_.place(edge[0]) + mesh_.place(edge[1])), 0);
  }

 private:
  /// Adds the vertices that landmarks and other sheets have put among those of the path.
  void gather_vertices() {
    std::set<int> seen(near_.begin(), near_.end());
    for (std::size_t k = 0; k < near_.size(); ++k)
      for (const int other : mesh_.neighbours(near_[k]))
        if (mesh_.is_editable(other) && seen.insert(other).second &&
            surface_.nearest(mesh_.place(other), 1.5 * mesh_.size_at(other)))
          near_.push_back(other);
  }

  bool is_on_sheet(int vertex) const {
    return surface_.nearest(mesh_.place(vertex), 1e-7 * mesh_.size_at(vertex)).has_value();
  }

  double first_crossing(int vertex) const {
    double least = 1;
    for (const int other : mesh_.neighbours(vertex))
      for (const double share : surface_.crossings(mesh_.place(vertex), mesh_.place(other)))
        least = std::min(least, share);
    return least;
  }

  /// Near the centre, but not on it, where a crack that is drawn by hand might well pass.
  Point inside(std::span<const int> vertices) const {
    constexpr std::array weights{1.0, 1.0141421, 1.0317321, 1.0223607};
    Point sum;
    double total = 0;
    for (std::size_t k = 0; k < vertices.size(); ++k) {
      sum += weights[k] * mesh_.place(vertices[k]);
      total += weights[k];
    }
    return sum / total;
  }

  static std::set<int> rim_of(const std::set<Vertices>& faces) {
    std::map<Vertices, int> ridges;
    for (const Vertices& face : faces) {
      for (const int vertex : face) {
        Vertices ridge = face;
        std::erase(ridge, vertex);
        ++ridges[ridge];
      }
    }
    std::set<int> rim;
    for (const auto& [ridge, count] : ridges)
      if (count == 1) rim.insert(ridge.begin(), ridge.end());
    return rim;
  }

  EditableMesh& mesh_;
  const Sheet& sheet_;
  const Surface& surface_;
  int number_;
  Vertices near_;
};

}  // namespace

void carve(mesh::MeshFile& mesh, const std::vector<Crack>& cracks, const std::vector<bool>& whole) {
  struct Job {
    int tag;
    Sheet sheet;
    Vertices near;
  };
  const std::vector<int> all = find_path(mesh, surface_of(cracks));
  std::vector<Job> jobs;
  for (const Crack& crack : cracks) {
    for (Sheet& sheet : sheets_of(crack.pieces)) {
      std::set<int> near;
      for (const int cell : find_path(mesh, cracks::Surface(sheet.surface.facets()), all))
        near.insert(mesh.cells[cell].corners.begin(), mesh.cells[cell].corners.end());
      near.erase(-1);
      if (!near.empty()) jobs.push_back({crack.tag, std::move(sheet), {near.begin(), near.end()}});
    }
  }
  EditableMesh patchwork(mesh, vertices_near(mesh, all, 1));
  for (const Job& job : jobs) set_landmarks(patchwork, job.sheet, job.near);
  int number = 0;
  for (const auto& [tag, sheet, near] : jobs) {
    Carver carver(patchwork, sheet, number++, near);
    carver.snap_vertices();
    carver.split_edges();
    const std::set<Vertices> faces = carver.crossed_faces(whole);
    carver.straighten(faces);
    const int label = mesh.labels.add({tag});
    for (const Vertices& face : faces) patchwork.mark(face, label, cracks[0].tag);
    carver.split_chords(faces);
  }
  patchwork.finish();
}

}  // namespace ltn::cracks::legacy

#include "cracks/legacy/landmarks.hpp"

#include <set>
#include <utility>

#include "geometry/tree.hpp"

namespace ltn::cracks::legacy {
namespace {

/// A place is taken to lie on a face if it is within this share of the cell's height.
constexpr double on_face = 0.15;

/// The weights of a cell's corners that give a place.
std::array<double, 4> shares_in(const EditableMesh& mesh, int cell, const Point& x) {
  const std::span<const int> vertices = mesh.corners(cell);
  const auto volume = [&](std::size_t replaced) {
    std::array<Point, 4> p{};
    for (std::size_t k = 0; k < vertices.size(); ++k)
      p[k] = k == replaced ? x : mesh.place(vertices[k]);
    const Point area = cross(p[1] - p[0], p[2] - p[0]);
    return vertices.size() == 3 ? area.z : dot(area, p[3] - p[0]);
  };
  std::array<double, 4> shares{};
  for (std::size_t k = 0; k < vertices.size(); ++k) shares[k] = volume(k) / volume(vertices.size());
  return shares;
}

/// Searches outwards from some vertices. Returns -1 if the place is outside the mesh.
int cell_holding(const EditableMesh& mesh, const Point& x, std::vector<int> layer) {
  std::set<int> seen(layer.begin(), layer.end());
  for (int ring = 0; ring < 4; ++ring) {
    for (const int vertex : std::exchange(layer, {})) {
      for (const int cell : mesh.cells_at(vertex))
        if (std::ranges::min(shares_in(mesh, cell, x)) > -1e-9) return cell;
      for (const int other : mesh.neighbours(vertex))
        if (seen.insert(other).second) layer.push_back(other);
    }
  }
  return -1;
}

/// Returns a vertex at or very near the place, or -1.
int vertex_for(EditableMesh& mesh, int cell, const Point& x) {
  const std::vector<int> corners(mesh.corners(cell).begin(), mesh.corners(cell).end());
  const std::array<double, 4> shares = shares_in(mesh, cell, x);
  const int nearest = corners[std::ranges::max_element(shares) - shares.begin()];
  const bool free = mesh.holder(nearest) == EditableMesh::nothing;
  if (mesh.place(nearest) == x || (free && mesh.move(nearest, x, 0.45))) return nearest;

  std::vector<int> around;
  Point foot;
  double total = 0;
  for (std::size_t k = 0; k < corners.size(); ++k) {
    if (shares[k] < on_face) continue;
    around.push_back(corners[k]);
    foot += shares[k] * mesh.place(corners[k]);
    total += shares[k];
  }
  const int vertex = around.size() == 1 ? nearest : mesh.split(around, foot / total, 0.02);
  if (vertex >= 0 && mesh.holder(vertex) == EditableMesh::nothing) mesh.move(vertex, x, 0.1);
  return vertex;
}

}  // namespace

void set_landmarks(EditableMesh& mesh, const Sheet& sheet, const std::vector<int>& near) {
  std::vector<Point> places;
  double finest = BoundingBox::huge;
  for (const int vertex : near) {
    places.push_back(mesh.place(vertex));
    finest = std::min(finest, mesh.size_at(vertex));
  }
  const BoundingBox box = box_around(places);
  const PointTree tree(places);
  std::vector<Point> set;
  const auto add = [&](const Point& x, double apart) {
    const int start = near[tree.nearest(x)];
    const double size = mesh.size_at(start);
    if (norm(mesh.place(start) - x) > 4 * size) return;
    // Most places are refused by the one that was set last.
    if (std::any_of(set.rbegin(), set.rend(),
                    [&](const Point& other) { return norm(other - x) < apart * size; }))
      return;
    const int cell = cell_holding(mesh, x, {start});
    const int vertex = cell < 0 ? -1 : vertex_for(mesh, cell, x);
    if (vertex < 0) return;
    mesh.hold(vertex, EditableMesh::all);
    set.push_back(x);
  };
  for (const Point& corner : sheet.corners) add(corner, 0.3);
  for (const std::vector<Facet>* lines : {&sheet.front.facets(), &sheet.folds}) {
    for (const Facet& line : *lines) {
      if (box.squared_distance(box_around(line.vertices())) > 0) continue;
      const Point along = line.corners[1] - line.corners[0];
      const auto count = static_cast<int>(std::min(std::ceil(4 * norm(along) / finest), 1e6));
      for (int k = 0; k < count; ++k) add(line.corners[0] + (k + 0.5) / count * along, 0.7);
    }
  }
}

}  // namespace ltn::cracks::legacy

#include <tuple>
#include <utility>

#include "cracks/cut_mesh.hpp"

namespace ltn::cracks {
namespace {

struct Corner {
  Point place;
  int sheet;
  bool free;
};

/// In 3D, the places at which two long ridges of a front meet at an angle. The ends come first.
std::vector<Corner> corners_of(const Drawing& drawing, const Surroundings& around) {
  std::vector<Corner> corners;
  std::map<std::tuple<double, double, double>, Point> ways;
  for (const Drawing::Front& front : drawing.fronts) {
    const int sheet = drawing.facet_sheets[front.facet];
    const double length = norm(front.to - front.from);
    if (length == 0) corners.push_back({front.from, sheet, front.free});
    if (length < around.size(front.middle()) / 4) continue;
    for (const auto& [x, other] : {std::pair(front.from, front.to), {front.to, front.from}}) {
      const Point way = (other - x) / length;
      const auto [first, added] = ways.try_emplace({x.x, x.y, x.z}, way);
      if (!added && !are_alongside(first->second, way)) corners.push_back({x, sheet, false});
    }
  }
  std::ranges::stable_partition(corners, &Corner::free);
  return corners;
}

/// The weights of a cell's corners that give a place.
std::array<double, 4> shares_in(const Patchwork& cells, int cell, const Point& x) {
  const std::span<const int> vertices = cells.corners(cell);
  const auto volume = [&](std::size_t replaced) {
    std::array<Point, 4> p{};
    for (std::size_t k = 0; k < vertices.size(); ++k)
      p[k] = k == replaced ? x : cells.place(vertices[k]);
    return volume_of(cells.cell(cell).shape, p);
  };
  std::array<double, 4> shares{};
  for (std::size_t k = 0; k < vertices.size(); ++k) shares[k] = volume(k) / volume(vertices.size());
  return shares;
}

/// Searches the cells round the vertices of a sheet's path. Returns -1 outside the mesh.
int cell_holding(const CutMesh& mesh, const Corner& corner) {
  const Patchwork& cells = mesh.cells();
  for (const int vertex : mesh.vertices_near(corner.sheet))
    if (norm(cells.place(vertex) - corner.place) < 3 * cells.size_at(vertex))
      for (const int cell : cells.cells_at(vertex))
        if (std::ranges::min(shares_in(cells, cell, corner.place)) > -1e-9) return cell;
  return -1;
}

/// Moves a corner of the cell to the place, or adds a vertex there. Returns it, or -1.
int vertex_for(CutMesh& mesh, int cell, const Point& x) {
  Patchwork& cells = mesh.cells();
  const std::vector<int> corners(cells.corners(cell).begin(), cells.corners(cell).end());
  const std::array<double, 4> shares = shares_in(cells, cell, x);
  const int nearest = corners[std::ranges::max_element(shares) - shares.begin()];
  if (mesh.is_free(nearest) && cells.move(nearest, x, 0.45)) return nearest;
  // Splitting the face or the edge that the place is near leaves better cells than splitting the
  // cell. But that must not bend a wall.
  for (const double near : {0.15, 1e-6}) {
    std::vector<int> part;
    for (std::size_t k = 0; k < corners.size(); ++k)
      if (shares[k] >= near) part.push_back(corners[k]);
    if (part.size() == 1 && near < 0.1) return nearest;
    if (part.size() == 1 || (near > 0.1 && !cells.is_inner(part))) continue;
    if (const int added = mesh.split(part, x, near); added >= 0) return added;
  }
  return -1;
}

}  // namespace

void set_corners(CutMesh& mesh) {
  const Drawing& drawing = mesh.drawing();
  std::vector<std::pair<int, int>> set;  // each vertex, with its shape
  for (const Corner& corner : corners_of(drawing, mesh.around())) {
    const double size = mesh.around().size(corner.place);
    const double gap = mesh.around().gap(corner.place);
    const int shape = drawing.sheets[corner.sheet].shape;
    // A corner at a wall is met there when the sheets are followed.
    if (mesh.around().wall_at(corner.place, gap)) continue;
    const auto earlier = std::ranges::find_if(set, [&](const auto& other) {
      const bool merges = other.second == shape && !corner.free;
      return norm(mesh.place(other.first) - corner.place) <=
             (merges ? tolerance::layers * size : gap);
    });
    const int cell = earlier == set.end() ? cell_holding(mesh, corner) : -1;
    int vertex = earlier == set.end() ? -1 : earlier->first;
    if (cell >= 0) vertex = vertex_for(mesh, cell, corner.place);
    if (vertex < 0) continue;
    mesh.pin(vertex);
    mesh.put_on(vertex, corner.sheet, {});
    if (cell >= 0) set.emplace_back(vertex, shape);
  }
}

}  // namespace ltn::cracks

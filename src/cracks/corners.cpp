#include <utility>

#include "cracks/cut_mesh.hpp"

namespace ltn::cracks {
namespace {

struct Corner {
  Point place;
  int sheet;
  bool free;
  Point outward{};  // of an end
};

/// In 3D, the places at which a front that has come straight for a quarter of a cell turns by 20°
/// or more. The ends come first.
std::vector<Corner> corners_of(const Drawing& drawing, const Surroundings& around) {
  std::vector<Facet> segments;
  for (const Drawing::Front& front : drawing.fronts)
    if (front.from != front.to) segments.push_back(facet_through(std::array{front.from, front.to}));
  const Surface fronts(std::move(segments));
  std::vector<Corner> corners;
  for (const Drawing::Front& front : drawing.fronts) {
    const int sheet = drawing.facet_sheets[front.facet];
    if (front.from == front.to) {
      corners.push_back({front.from, sheet, front.free, front.outward});
      continue;
    }
    for (const auto& [x, other] : {std::pair(front.from, front.to), {front.to, front.from}}) {
      const double run = around.size(x) / 4;
      const auto passes = [&, x = x, way = (x - other) / norm(x - other)](double ahead,
                                                                          double sine) {
        return fronts.nearest(x + ahead * way, sine * std::abs(ahead)).has_value();
      };
      if (!passes(std::min(around.gap(x), norm(x - other) / 2), 0.34) && !passes(run, 0.34) &&
          passes(-run, 0.1) && passes(-run / 2, 0.1))
        corners.push_back({x, sheet, false});
    }
  }
  std::ranges::stable_sort(corners, std::greater{}, &Corner::free);
  return corners;
}

/// The weights of a cell's corners that give a place.
std::array<double, 4> shares_in(const EditableMesh& cells, int cell, const Point& x) {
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
  const EditableMesh& cells = mesh.cells();
  for (const int vertex : mesh.vertices_near(corner.sheet))
    if (norm(cells.place(vertex) - corner.place) < 3 * cells.size_at(vertex))
      for (const int cell : cells.cells_at(vertex))
        if (std::ranges::min(shares_in(cells, cell, corner.place)) > -1e-9) return cell;
  return -1;
}

/// Moves a corner of the cell to the place, or adds a vertex there. Returns it, or -1.
int vertex_for(CutMesh& mesh, int cell, const Point& x) {
  EditableMesh& cells = mesh.cells();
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
  std::vector<std::pair<int, Corner>> set;  // with their vertices
  for (const Corner& corner : corners_of(drawing, mesh.around())) {
    const double size = mesh.around().size(corner.place);
    const double gap = mesh.around().gap(corner.place);
    const int shape = drawing.sheets[corner.sheet].shape;
    // A corner at a wall is met there when the sheets are followed.
    if (mesh.around().wall_at(corner.place, gap)) continue;
    const auto earlier = std::ranges::find_if(set, [&](const auto& other) {
      // The two lips of a notch end side by side.
      const bool merges = drawing.sheets[other.second.sheet].shape == shape &&
                          (!corner.free || dot(corner.outward, other.second.outward) > 0.94);
      return norm(mesh.place(other.first) - corner.place) <=
             (merges ? tolerance::layers * size : gap);
    });
    const int cell = earlier == set.end() ? cell_holding(mesh, corner) : -1;
    int vertex = earlier == set.end() ? -1 : earlier->first;
    if (cell >= 0) vertex = vertex_for(mesh, cell, corner.place);
    if (vertex < 0) continue;
    mesh.pin(vertex);
    mesh.put_on(vertex, corner.sheet, {});
    if (cell >= 0) set.emplace_back(vertex, corner);
  }
}

}  // namespace ltn::cracks

#include "cracks/surroundings.hpp"

namespace ltn::cracks {
namespace {

/// No wall has more slack than this share of a cell's size.
constexpr double most_slack = 0.15;

double shortest_edge(const mesh::MeshFile& mesh, const mesh::Cell& cell) {
  double least = BoundingBox::huge;
  for (const auto& [a, b] : reference(cell.shape).edges)
    least = std::min(least, norm(mesh.nodes[cell.corners[a]] - mesh.nodes[cell.corners[b]]));
  return least;
}

}  // namespace

Surroundings::Surroundings(const mesh::MeshFile& mesh, const std::vector<bool>& marked)
    : dimension_(mesh.dimension) {
  const Buckets<int> cells = mesh::cells_around(mesh.cells, marked);
  std::vector<Point> places;
  for (std::size_t vertex = 0; vertex < marked.size(); ++vertex) {
    if (!marked[vertex]) continue;
    places.push_back(mesh.nodes[vertex]);
    const auto count = static_cast<double>(cells[vertex].size());
    double& size = sizes_.emplace_back();
    double& length = lengths_.emplace_back();
    for (const int cell : cells[vertex]) {
      size += shortest_edge(mesh, mesh.cells[cell]) / count;
      length += mesh::size_of(mesh.nodes, mesh.cells[cell]) / count;
    }
  }
  vertices_ = PointTree(std::move(places));

  std::vector<Facet> facets;
  std::map<int, std::vector<int>> at_vertices;
  for (const mesh::Face& face : mesh.faces) {
    const mesh::Cell& cell = mesh.cells[face.cell];
    const bool outer = face.other < 0;
    if (!mesh::touches(cell, marked) ||
        (!outer && face.label == 0 && cell.label == mesh.cells[face.other].label))
      continue;
    for (const int corner : reference(cell.shape).faces[face.face])
      at_vertices[cell.corners[corner]].push_back(static_cast<int>(facets.size()));
    facets.push_back(face_of(cell.shape, mesh::corners_of(mesh.nodes, cell), face.face));
    outer_.push_back(outer);
  }
  slacks_.resize(facets.size());
  for (const auto& [vertex, around] : at_vertices)
    for (const int a : around)
      for (const int b : around) {
        Facet other = facets[b];  // a wall between cells may face either way
        if (dot(other.normal, facets[a].normal) < 0 && !(outer_[a] && outer_[b]))
          other.normal = -other.normal;
        slacks_[a] = std::max(slacks_[a], 2 * sagitta_of(facets[a], other));
      }
  for (std::size_t k = 0; k < facets.size(); ++k)
    slacks_[k] = std::min(slacks_[k], most_slack * size(facets[k].centre));
  walls_ = Surface(std::move(facets));
}

std::optional<Surroundings::Wall> Surroundings::nearest_wall(const Point& x, double within) const {
  const auto foot = walls_.nearest(x, within);
  if (!foot) return std::nullopt;
  const int k = foot->facet;
  return Wall{foot->place, walls_[k].normal, foot->distance, slacks_[k], outer_[k]};
}

std::optional<Surroundings::Wall> Surroundings::wall_at(const Point& x, double distance) const {
  const auto wall = nearest_wall(x, distance + most_slack * size(x));
  return wall && wall->distance <= distance + wall->slack ? wall : std::nullopt;
}

}  // namespace ltn::cracks

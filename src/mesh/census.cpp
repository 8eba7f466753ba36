#include <utility>

#include "geometry/tree.hpp"
#include "mesh/coarse.hpp"
#include "mesh/file.hpp"

namespace ltn::mesh {
namespace {

std::int64_t count_edges(const CoarseSide& side) {
  Buckets<int> ends(side.vertices.size(), [&](auto put) {
    for (const CoarseSide::Cell& cell : side.cells) {
      for (const auto& [a, b] : reference(cell.shape).edges)
        put(std::min(cell.corners[a], cell.corners[b]), std::max(cell.corners[a], cell.corners[b]));
    }
  });
  std::int64_t edges = 0;
  std::vector<int> last_seen_from(side.vertices.size(), -1);
  for (int vertex = 0; vertex < std::ssize(side.vertices); ++vertex)
    for (const int end : ends[vertex])
      if (std::exchange(last_seen_from[end], vertex) != vertex) ++edges;
  return edges;
}

double mean_distance_to_nearest(const std::vector<Point>& vertices) {
  BoundingBox box;
  for (const Point& vertex : vertices) box.include(vertex);
  const double apart = 1e-9 * box.diameter() + rounding_at(box.high);
  const PointTree tree(vertices);
  double sum = 0;
  for (const Point& vertex : vertices)
    if (const int nearest = tree.nearest(vertex, apart); nearest >= 0)
      sum += norm(vertices[nearest] - vertex);
  return sum / static_cast<double>(vertices.size());
}

}  // namespace

Census take_census(const CoarseSide& side) {
  Census census;
  if (side.cells.empty()) return census;
  census.vertices = std::ssize(side.vertices);
  census.edges = count_edges(side);
  census.spacing = mean_distance_to_nearest(side.vertices);
  std::array<std::int64_t, 4> cells{};
  std::array<std::int64_t, 4> free_faces{};
  for (const CoarseSide::Cell& cell : side.cells) ++cells[static_cast<int>(cell.shape)];
  for (const BoundaryFace& face : side.boundary)
    ++free_faces[static_cast<int>(side.cells[face.cell].shape)];
  const auto of = [](const auto& counts, Shape shape) { return counts[static_cast<int>(shape)]; };
  census.tetrahedra = of(cells, Shape::tetrahedron);
  census.hexahedra = of(cells, Shape::hexahedron);
  census.triangles =
      of(cells, Shape::triangle) + (4 * census.tetrahedra + of(free_faces, Shape::tetrahedron)) / 2;
  census.quadrilaterals = of(cells, Shape::quadrilateral) +
                          (6 * census.hexahedra + of(free_faces, Shape::hexahedron)) / 2;
  return census;
}

}  // namespace ltn::mesh

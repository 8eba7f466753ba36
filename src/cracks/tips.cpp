#include "cracks/tips.hpp"

#include "cracks/bisect.hpp"
#include "cracks/ligaments.hpp"

namespace ltn::cracks {
namespace {

/// The longest that an edge may be, against its distance from a front.
constexpr double grading(int dimension) { return dimension == 2 ? 0.2 : 0.7; }

/// Not where the crack reaches or overshoots the outer boundary.
bool is_within_part(const Surroundings& around, const Point& x) {
  const auto wall = around.nearest_wall(x, 2 * around.size(x));
  if (!wall || !wall->outer) return true;
  // The doubled faces of a meshed crack are outer walls too, but there is material ahead of them.
  return dot(wall->place - x, wall->normal) > wall->slack + around.gap(x);
}

std::vector<Point> tips_of(const mesh::MeshFile& mesh, const std::vector<Crack>& cracks,
                           const std::vector<int>& path, int times) {
  const Surroundings around(mesh, vertices_near(mesh, path, 1));
  const Drawing drawing = drawing_of(mesh, cracks, path, around);
  std::vector<Point> tips;
  for (const FrontPoint& point : front_points(drawing, around, 4 << times)) {
    const auto wall = around.nearest_wall(point.place, around.gap(point.place));
    const bool on_own_faces =
        wall && std::abs(dot(wall->normal, drawing.surface[point.facet].normal)) > 0.999;
    if (point.free && (on_own_faces || is_within_part(around, point.place)))
      tips.push_back(point.place);
  }
  return tips;
}

}  // namespace

void refine_towards_fronts(mesh::MeshFile& mesh, const std::vector<Crack>& cracks, int times) {
  std::vector<int> path = find_path(mesh, surface_of(cracks));
  const PointTree tips(path.empty() ? std::vector<Point>{} : tips_of(mesh, cracks, path, times));
  const auto distance = [&](const Point& x) {
    return tips.points().empty() ? BoundingBox::huge : norm(tips.points()[tips.nearest(x)] - x);
  };
  std::erase_if(path, [&](int cell) {
    return distance(mesh::centre_of(mesh.nodes, mesh.cells[cell])) >
           mesh::size_of(mesh.nodes, mesh.cells[cell]);
  });
  EditableMesh cells(mesh, vertices_near(mesh, path, refined_layers(mesh.dimension)));
  const auto is_too_long = [&](int vertex, const Point& middle, double length) {
    // Edges end up between this and its half.
    const double finest = 1.4 * std::ldexp(cells.size_at(vertex), -times);
    return length > finest && length > grading(mesh.dimension) * distance(middle);
  };
  bisect(cells, is_too_long, [&](int a, int b, const Point& at) {
    return cells.split({a, b}, at, 0);
  });
  cells.finish();
}

}  // namespace ltn::cracks

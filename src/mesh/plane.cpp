#include <fmt/format.h>

#include "ltn/petsc/error.hpp"
#include "mesh/file.hpp"

namespace ltn::mesh {
namespace {

/// From three nodes that lie far apart.
Point normal_of(const std::vector<Point>& nodes) {
  const Point& origin = nodes[0];
  const Point along =
      std::ranges::max(nodes, {}, [&](const Point& x) { return norm(x - origin); }) - origin;
  const auto area = [&](const Point& x) { return cross(along, x - origin); };
  const Point normal =
      area(std::ranges::max(nodes, {}, [&](const Point& x) { return norm(area(x)); }));
  return normal / norm(normal);
}

/// x stays as near to itself as it can, and y takes the sense of the axis that is nearest to it.
std::array<Point, 2> axes_across(const Point& normal) {
  const Point first = std::abs(normal.x) < 0.9 ? Point{1, 0, 0} : Point{0, 1, 0};
  const Point x = first - dot(first, normal) * normal;
  const Point y = cross(normal, x / norm(x));
  const double lead =
      std::max({y.x, y.y, y.z}, [](double a, double b) { return std::abs(a) < std::abs(b); });
  return {x / norm(x), lead > 0 ? y : -y};
}

std::string as_formula(const Point& direction) {
  std::string text;
  for (int axis = 0; axis < 3; ++axis) {
    const double factor = direction[axis];
    if (std::abs(factor) < 1e-7) continue;
    if (!text.empty() || factor < 0) text += text.empty() ? "-" : factor < 0 ? " - " : " + ";
    if (std::abs(factor) < 1 - 1e-12) text += fmt::format("{:.6g} ", std::abs(factor));
    text += "xyz"[axis];
  }
  return text;
}

}  // namespace

Point in_plane(const MeshFile& mesh, const Point& x) {
  if (!mesh.plane) return {x.x, x.y};
  return {dot(x, (*mesh.plane)[0]), dot(x, (*mesh.plane)[1])};
}

void flatten_to_plane(MeshFile& mesh) {
  const BoundingBox box = box_around(mesh.nodes);
  if (box.low.z == 0 && box.high.z == 0) return;
  const double tolerance = 1e-7 * box.diameter() + rounding_at({0, 0, box.high.z});
  if (box.high.z - box.low.z > tolerance) {
    const Point normal = normal_of(mesh.nodes);
    for (const Point& node : mesh.nodes)
      if (!(std::abs(dot(node - mesh.nodes[0], normal)) <= tolerance + 8 * rounding_at(node)))
        throw InputError(fmt::format(
            "{} is a surface mesh in space: it has no 3D cells, and is not flat at {}. Draw a 2D "
            "part in one plane; mesh a solid with gmsh -3 and a Physical Volume.",
            mesh.path, to_string(node)));
    const std::array<Point, 2>& axes = mesh.plane.emplace(axes_across(normal));
    mesh.notices.push_back(
        fmt::format("{} is flat, and is turned into the xy plane. In formulas, probes and results, "
                    "x stands for the file's {}, and y for its {}.",
                    mesh.path, as_formula(axes[0]), as_formula(axes[1])));
  } else if (std::abs(box.high.z) > tolerance) {
    mesh.notices.push_back(fmt::format("{} is flat at z = {:g}. It is taken as 2D, with z = 0.",
                                       mesh.path, box.high.z));
  }
  for (Point& node : mesh.nodes) node = in_plane(mesh, node);
  for (Figure& figure : mesh.figures)
    for (Piece& piece : figure.pieces)
      for (Point& corner : piece.corners) corner = in_plane(mesh, corner);
  for (Bend& bend : mesh.bends)
    for (Point* x : {&bend.from, &bend.to, &bend.middle}) *x = in_plane(mesh, *x);
}

}  // namespace ltn::mesh

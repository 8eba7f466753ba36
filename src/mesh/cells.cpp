#include <fmt/format.h>

#include "ltn/petsc/error.hpp"
#include "mesh/file.hpp"

namespace ltn::mesh {
namespace {

/// Takes a hexahedron's corner to its place x + 2y + 4z in the unit cube, and back.
constexpr std::array<int, 8> cube_place{0, 1, 3, 2, 4, 5, 7, 6};

void drop_unused_nodes(MeshFile& mesh) {
  std::vector<int> index(mesh.nodes.size(), -1);
  for (const Cell& cell : mesh.cells)
    for (const int node : cell.corners)
      if (node >= 0) index[node] = 0;
  // A mark on no cell keeps its nodes, for the message that refuses it.
  for (const Mark& mark : mesh.marks)
    for (const int node : mark.key)
      if (node >= 0) index[node] = 0;
  int used = 0;
  for (std::size_t node = 0; node < index.size(); ++node) {
    if (index[node] < 0) continue;
    mesh.nodes[used] = mesh.nodes[node];
    index[node] = used++;
  }
  mesh.nodes.resize(used);
  const auto renumber = [&](auto& nodes) {
    for (int& node : nodes)
      if (node >= 0) node = index[node];
  };
  for (Cell& cell : mesh.cells) renumber(cell.corners);
  for (Mark& mark : mesh.marks) renumber(mark.key);
}

void flatten_to_plane(MeshFile& mesh) {
  BoundingBox box;
  for (const Point& node : mesh.nodes) box.include(node);
  const double tolerance = 1e-7 * box.diameter() + rounding_at({0, 0, box.high.z});
  if (box.high.z - box.low.z > tolerance)
    throw InputError(fmt::format(
        "{} is a surface mesh in space: it has no 3D cells, and z runs from {:g} to {:g}. Draw a "
        "2D part in the xy plane; mesh a solid with gmsh -3 and a Physical Volume.",
        mesh.path, box.low.z, box.high.z));
  if (std::abs(box.high.z) > tolerance)
    mesh.notices.push_back(fmt::format("{} is flat at z = {:g}. It is taken as 2D, with z = 0.",
                                       mesh.path, box.high.z));
  for (Point& node : mesh.nodes) node.z = 0;
  for (Figure& figure : mesh.figures)
    for (Piece& piece : figure.pieces)
      for (Point& corner : piece.corners) corner.z = 0;
}

/// Starts at the least vertex and takes its neighbours in ascending order, whatever the
/// orientation.
void order_corners(Cell& cell) {
  Corners& c = cell.corners;
  if (cell.shape == Shape::quadrilateral) {
    std::rotate(c.begin(), std::min_element(c.begin(), c.begin() + 4), c.begin() + 4);
    if (c[3] < c[1]) std::swap(c[1], c[3]);
  } else if (cell.shape == Shape::hexahedron) {
    const Corners old = c;
    const int origin = cube_place[std::ranges::min_element(old) - old.begin()];
    std::array axes{1, 2, 4};
    std::ranges::sort(axes, {}, [&](int axis) { return old[cube_place[origin ^ axis]]; });
    for (int place = 0; place < 8; ++place) {
      const int step = (place & 1) * axes[0] + (place >> 1 & 1) * axes[1] + (place >> 2) * axes[2];
      c[cube_place[place]] = old[cube_place[origin ^ step]];
    }
  } else {
    std::ranges::sort(std::span(c).first(reference(cell.shape).corner_count()));
  }
}

void mirror(Cell& cell) {
  Corners& c = cell.corners;
  if (cell.shape == Shape::triangle) std::swap(c[1], c[2]);
  if (cell.shape == Shape::tetrahedron) std::swap(c[2], c[3]);
  if (cell.shape == Shape::quadrilateral || cell.shape == Shape::hexahedron) std::swap(c[1], c[3]);
  if (cell.shape == Shape::hexahedron) std::swap(c[5], c[7]);
}

/// The determinant of the map from the reference cell, at a corner.
double corner_jacobian(Shape shape, const std::array<Point, max_corners>& x, int corner) {
  if (shape == Shape::triangle) return cross(x[1] - x[0], x[2] - x[0]).z;
  if (shape == Shape::tetrahedron) return dot(cross(x[1] - x[0], x[2] - x[0]), x[3] - x[0]);
  const int place = cube_place[corner];
  const auto along = [&](int axis) {
    return x[cube_place[place | axis]] - x[cube_place[place & ~axis]];
  };
  const Point area = cross(along(1), along(2));
  return shape == Shape::quadrilateral ? area.z : dot(area, along(4));
}

void orient(const MeshFile& mesh, Cell& cell) {
  order_corners(cell);
  const Reference& shape = reference(cell.shape);
  const auto x = corners_of(mesh.nodes, cell);
  double size = 0;
  for (int i = 1; i < shape.corner_count(); ++i) size = std::max(size, norm(x[i] - x[0]));
  double least = BoundingBox::huge;
  double most = -BoundingBox::huge;
  for (int i = 0; i < (shape.simplex ? 1 : shape.corner_count()); ++i) {
    const double jacobian = corner_jacobian(cell.shape, x, i);
    least = std::min(least, jacobian);
    most = std::max(most, jacobian);
  }
  const double flat =
      (1e-11 * size + rounding_at(x[0])) * (mesh.dimension == 2 ? size : size * size);
  if (size > 1e-50 && (least > flat || most < -flat)) {
    if (most < 0) mirror(cell);
    return;
  }
  throw InputError(fmt::format(
      "{}: the cell at {} is {}. Mend the geometry there, or mesh it again with another size.",
      mesh.path, to_string(centre_of(mesh.nodes, cell)),
      least < -flat && most > flat ? "not convex, or twisted"
                                   : "degenerate: it is flat, or flat at a corner"));
}

/// Version 2 lists a cell once for each of its groups.
void sort_and_merge_cells(MeshFile& mesh) {
  std::ranges::sort(mesh.cells, {}, &Cell::corners);
  std::size_t kept = 0;
  for (const Cell& cell : mesh.cells) {
    if (kept > 0 && mesh.cells[kept - 1].corners == cell.corners) {
      mesh.cells[kept - 1].label = mesh.labels.join(mesh.cells[kept - 1].label, cell.label);
    } else {
      mesh.cells[kept++] = cell;
    }
  }
  mesh.cells.resize(kept);
}

}  // namespace

std::array<Point, max_corners> corners_of(const std::vector<Point>& nodes, const Cell& cell) {
  std::array<Point, max_corners> x;
  for (int i = 0; i < max_corners && cell.corners[i] >= 0; ++i) x[i] = nodes[cell.corners[i]];
  return x;
}

Point centre_of(const std::vector<Point>& nodes, const Cell& cell) {
  return mean_of(corners_of(nodes, cell), (1U << reference(cell.shape).corner_count()) - 1);
}

void normalise(MeshFile& mesh) {
  drop_unused_nodes(mesh);
  if (mesh.dimension == 2) flatten_to_plane(mesh);
  for (Cell& cell : mesh.cells) orient(mesh, cell);
  sort_and_merge_cells(mesh);
}

}  // namespace ltn::mesh

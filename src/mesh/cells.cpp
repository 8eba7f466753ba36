#include <fmt/format.h>

#include <utility>

#include "ltn/petsc/error.hpp"
#include "mesh/curves.hpp"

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

/// Starts at the least vertex and takes its neighbours in ascending order, whatever the
/// orientation.
void order_corners(Cell& cell) {
  Corners& c = cell.corners;
  if (cell.shape == Shape::quadrilateral || cell.shape == Shape::pyramid) {
    std::rotate(c.begin(), std::min_element(c.begin(), c.begin() + 4), c.begin() + 4);
    if (c[3] < c[1]) std::swap(c[1], c[3]);
  } else if (cell.shape == Shape::prism) {
    const Corners old = c;
    const int base = std::min_element(old.begin(), old.begin() + 6) < old.begin() + 3 ? 0 : 3;
    std::array columns{0, 1, 2};
    std::ranges::sort(columns, {}, [&](int column) { return old[base + column]; });
    for (int k = 0; k < 3; ++k) {
      c[k] = old[base + columns[k]];
      c[3 + k] = old[3 - base + columns[k]];
    }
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
    std::ranges::sort(std::span(c).first(corner_count(cell.shape)));
  }
}

void mirror(Cell& cell) {
  Corners& c = cell.corners;
  const Shape shape = cell.shape;
  if (shape == Shape::triangle || shape == Shape::prism)
    std::swap(c[1], c[2]);
  else if (shape == Shape::tetrahedron)
    std::swap(c[2], c[3]);
  else
    std::swap(c[1], c[3]);
  if (shape == Shape::hexahedron) std::swap(c[5], c[7]);
  if (shape == Shape::prism) std::swap(c[4], c[5]);
}

/// A corner, and then the other ends of its edges in a positive sense.
using Tripod = std::array<int, 4>;

double jacobian_at(std::span<const Point> x, const Tripod& tripod) {
  const auto edge = [&](int k) { return x[tripod[k]] - x[tripod[0]]; };
  const Point area = cross(edge(1), edge(2));
  return tripod[3] < 0 ? area.z : dot(area, edge(3));
}

/// Of the corners at which the map from the reference cell must not fold.
std::vector<Tripod> tripods_of(const Reference& cell) {
  std::vector<Tripod> tripods;
  for (int corner = 0; corner < (cell.simplex ? 1 : cell.corner_count()); ++corner) {
    std::vector<int> ends;
    for (const auto& [a, b] : cell.edges)
      if (a == corner || b == corner) ends.push_back(a + b - corner);
    if (ends.size() > 3) continue;  // an apex
    ends.push_back(-1);
    Tripod& tripod = tripods.emplace_back(Tripod{corner, ends[0], ends[1], ends[2]});
    if (jacobian_at(cell.corners, tripod) < 0) std::swap(tripod[1], tripod[2]);
  }
  return tripods;
}

void orient(const MeshFile& mesh, Cell& cell) {
  static const auto tripods = [] {
    std::array<std::vector<Tripod>, shape_count> all;
    for (int k = 0; k < shape_count; ++k) all[k] = tripods_of(reference(static_cast<Shape>(k)));
    return all;
  }();
  order_corners(cell);
  const auto x = corners_of(mesh.nodes, cell);
  double square = 0;
  for (int i = 1; i < max_corners && cell.corners[i] >= 0; ++i)
    square = std::max(square, dot(x[i] - x[0], x[i] - x[0]));
  double least = BoundingBox::huge;
  double most = -BoundingBox::huge;
  for (const Tripod& tripod : tripods[static_cast<int>(cell.shape)]) {
    const double jacobian = jacobian_at(x, tripod);
    least = std::min(least, jacobian);
    most = std::max(most, jacobian);
  }
  const double size = std::sqrt(square);
  const double flat = (1e-11 * size + rounding_at(x[0])) * (mesh.dimension == 2 ? size : square);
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
  const Buckets<Cell> by_first(mesh.nodes.size(), [&](auto put) {
    for (const Cell& cell : mesh.cells) put(cell.corners[0], cell);
  });
  auto next = mesh.cells.begin();
  for (std::size_t node = 0; node < mesh.nodes.size(); ++node) {
    const auto first = std::exchange(next, std::ranges::copy(by_first[node], next).out);
    std::ranges::sort(first, next, {}, &Cell::corners);
  }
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
  return mean_of(corners_of(nodes, cell), (1U << corner_count(cell.shape)) - 1);
}

double size_of(const std::vector<Point>& nodes, const Cell& cell) {
  const auto& edges = reference(cell.shape).edges;
  double sum = 0;
  for (const auto& [a, b] : edges) sum += norm(nodes[cell.corners[a]] - nodes[cell.corners[b]]);
  return sum / static_cast<double>(edges.size());
}

/// The diagonal starts at the least vertex, so both cells at a face choose the same.
std::array<std::vector<int>, 2> halves_of(std::vector<int> ring) {
  std::rotate(ring.begin(), std::ranges::min_element(ring), ring.end());
  return {{{ring[0], ring[1], ring[2]}, {ring[0], ring[2], ring[3]}}};
}

/// The cones from its least vertex to the faces that do not have it.
std::vector<Cell> simplices_of(const MeshFile& mesh, const Cell& cell) {
  const Reference& shape = reference(cell.shape);
  if (shape.simplex) return {cell};
  const int apex = least_corner(cell);
  std::vector<Cell> parts;
  const auto add = [&](const std::vector<int>& base) {
    Cell& part = parts.emplace_back(cell);
    part.shape = shape.dimension == 2 ? Shape::triangle : Shape::tetrahedron;
    part.corners.fill(-1);
    *std::ranges::copy(base, part.corners.begin()).out = apex;
    orient(mesh, part);
  };
  for (std::vector<int> face : shape.faces) {
    for (int& corner : face) corner = cell.corners[corner];
    if (std::ranges::count(face, apex) > 0) continue;
    if (face.size() < 4)
      add(face);
    else
      std::ranges::for_each(halves_of(face), add);
  }
  return parts;
}

void normalise(MeshFile& mesh) {
  drop_unused_nodes(mesh);
  if (mesh.dimension == 2) flatten_to_plane(mesh);
  sort_bends(mesh.bends);
  for (Cell& cell : mesh.cells) orient(mesh, cell);
  sort_and_merge_cells(mesh);
}

}  // namespace ltn::mesh

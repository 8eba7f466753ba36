#include "mesh/split.hpp"

#include <algorithm>

namespace ltn::mesh {
namespace {

using Child = std::array<int, max_corners>;  // its corners among the parent's nodes

int node_at(const Reference& cell, const Point& xi) {
  const auto found = std::ranges::find_if(
      cell.nodes, [&](unsigned mask) { return norm(mean_of(cell.corners, mask) - xi) < 0.1; });
  return static_cast<int>(found - cell.nodes.begin());
}

/// The ways to split a cell: one, except that a tetrahedron's middle has three diagonals.
std::vector<std::vector<Child>> splittings(Shape shape) {
  const Reference& cell = reference(shape);
  std::vector<Child> children;
  for (const Point& kept : cell.corners) {  // a half-size copy at each corner
    Child& child = children.emplace_back();
    for (int i = 0; i < cell.corner_count(); ++i)
      child[i] = node_at(cell, 0.5 * (kept + cell.corners[i]));
  }
  if (shape == Shape::triangle) children.push_back({3, 4, 5});
  if (shape != Shape::tetrahedron) return {children};

  std::vector<std::vector<Child>> ways;
  // The ends of a diagonal, then the ring around it in the sense that keeps the orientation.
  for (const auto& way : {std::array{4, 9, 5, 6, 7, 8}, {6, 8, 4, 5, 9, 7}, {7, 5, 4, 6, 9, 8}}) {
    ways.push_back(children);
    for (int k = 0; k < 4; ++k)
      ways.back().push_back({way[0], way[1], way[2 + k], way[2 + (k + 1) % 4]});
  }
  return ways;
}

/// The shortest diagonal gives the best cells. Near-ties go to the first, whatever the rounding.
const std::vector<Child>& children_of(const Side& side, int cell) {
  static const std::array all{splittings(Shape::triangle), splittings(Shape::quadrilateral),
                              splittings(Shape::tetrahedron), splittings(Shape::hexahedron)};
  const auto& ways = all[static_cast<int>(side.cells[cell].shape)];
  const auto diagonal = [&](const std::vector<Child>& way) {
    const std::span<const int> nodes = side.nodes_of(cell);
    return norm(side.nodes[nodes[way.back()[0]]] - side.nodes[nodes[way.back()[1]]]);
  };
  std::size_t best = 0;
  for (std::size_t k = 1; k < ways.size(); ++k)
    if (diagonal(ways[k]) < 0.999 * diagonal(ways[best])) best = k;
  return ways[best];
}

std::vector<BoundaryFace> split_boundary(const Side& side) {
  std::vector<BoundaryFace> faces;
  for (const BoundaryFace& parent : side.boundary) {
    const Reference& cell = reference(side.cells[parent.cell].shape);
    const std::vector<Child>& children = children_of(side, parent.cell);
    const int count = static_cast<int>(children.size());
    for (int k = 0; k < count; ++k) {
      const auto on_parent = [&](int corner) {
        return cell.on_face(children[k][corner], parent.face);
      };
      for (int face = 0; face < std::ssize(cell.faces); ++face)
        if (std::ranges::all_of(cell.faces[face], on_parent))
          faces.push_back({parent.cell * count + k, face, parent.patch});
    }
  }
  return faces;
}

}  // namespace

void split_cells(Side& side) {
  const int count = 1 << side.dimension;
  int stride = 0;
  for (const Side::Cell& cell : side.cells)
    stride = std::max(stride, reference(cell.shape).corner_count());
  stride = petsc::max(side.comm, stride);
  std::vector<Side::Cell> cells;
  cells.reserve(side.cells.size() * count);
  std::vector<int> connectivity;
  connectivity.reserve(cells.capacity() * stride);
  for (int parent = 0; parent < std::ssize(side.cells); ++parent) {
    Side::Cell cell = side.cells[parent];
    cell.id *= count;
    const std::span<const int> nodes = side.nodes_of(parent);
    for (const Child& child : children_of(side, parent)) {
      cells.push_back(cell);
      ++cell.id;
      for (int i = 0; i < stride; ++i) connectivity.push_back(nodes[child[i]]);
    }
  }
  side.boundary = split_boundary(side);
  side.cells = std::move(cells);
  side.connectivity = std::move(connectivity);
  side.total_cells *= count;
  side.stride = stride;
  side.order = 1;
}

}  // namespace ltn::mesh

#include "mesh/split.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "mesh/curves.hpp"

namespace ltn::mesh {
namespace {

struct Child {
  Shape shape;
  std::array<int, max_corners> nodes;  // its corners among its parent's
};
using Children = std::vector<Child>;

int node_at(const Reference& cell, const Point& xi) {
  const auto found = std::ranges::find_if(
      cell.nodes, [&](unsigned mask) { return norm(mean_of(cell.corners, mask) - xi) < 0.1; });
  return static_cast<int>(found - cell.nodes.begin());
}

/// The ways to split a cell: one, except that a tetrahedron's middle has three diagonals.
std::vector<Children> splittings(Shape shape) {
  const Reference& cell = reference(shape);
  Children children;
  for (const Point& kept : cell.corners) {  // a half-size copy at each corner
    children.push_back({shape, {}});
    for (int i = 0; i < cell.corner_count(); ++i)
      children.back().nodes[i] = node_at(cell, 0.5 * (kept + cell.corners[i]));
  }
  if (shape == Shape::triangle) children.push_back({shape, {3, 4, 5}});
  if (shape == Shape::prism) {
    children.push_back({shape, {6, 7, 8, 15, 16, 17}});
    children.push_back({shape, {15, 16, 17, 9, 10, 11}});
  }
  if (shape == Shape::pyramid) {  // one stands on its head, and tetrahedra fill the gaps
    children.push_back({shape, {9, 12, 11, 10, 13}});
    for (int k = 0; k < 4; ++k)
      children.push_back({Shape::tetrahedron, {5 + k, 13, 9 + k, 9 + (k + 1) % 4}});
  }
  if (shape != Shape::tetrahedron) return {children};

  std::vector<Children> ways;
  // The ends of a diagonal, then the ring around it in the sense that keeps the orientation.
  for (const auto& way : {std::array{4, 9, 5, 6, 7, 8}, {6, 8, 4, 5, 9, 7}, {7, 5, 4, 6, 9, 8}}) {
    ways.push_back(children);
    for (int k = 0; k < 4; ++k)
      ways.back().push_back({shape, {way[0], way[1], way[2 + k], way[2 + (k + 1) % 4]}});
  }
  return ways;
}

/// The shortest diagonal gives the best cells. Near-ties go to the first, whatever the rounding.
const Children& children_of(const Side& side, int cell) {
  static const auto all = [] {
    std::array<std::vector<Children>, shape_count> made;
    for (int k = 0; k < shape_count; ++k) made[k] = splittings(static_cast<Shape>(k));
    return made;
  }();
  const auto& ways = all[static_cast<int>(side.cells[cell].shape)];
  const auto diagonal = [&](const Children& way) {
    const std::span<const int> nodes = side.nodes_of(cell);
    return norm(side.nodes[nodes[way.back().nodes[0]]] - side.nodes[nodes[way.back().nodes[1]]]);
  };
  std::size_t best = 0;
  for (std::size_t k = 1; k < ways.size(); ++k)
    if (diagonal(ways[k]) < 0.999 * diagonal(ways[best])) best = k;
  return ways[best];
}

/// `firsts` has the index of each cell's first child.
std::vector<BoundaryFace> split_boundary(const Side& side, const std::vector<int>& firsts) {
  std::vector<BoundaryFace> faces;
  for (const BoundaryFace& parent : side.boundary) {
    int index = firsts[parent.cell];
    for (const Child& child : children_of(side, parent.cell)) {
      const auto on_parent = [&](int corner) {
        return reference(side.cells[parent.cell].shape).on_face(child.nodes[corner], parent.face);
      };
      const auto& own = reference(child.shape).faces;
      for (int face = 0; face < std::ssize(own); ++face)
        if (std::ranges::all_of(own[face], on_parent)) faces.push_back({index, face, parent.patch});
      ++index;
    }
  }
  return faces;
}

void split_curve(const Side& side, const Curve& curve, int index, std::vector<Curve>* curves) {
  const Shape shape = side.cells[curve.cell].shape;
  const Reference& parent = reference(shape);
  for (const Child& child : children_of(side, curve.cell)) {
    const Reference& own = reference(child.shape);
    std::array<Point, max_corners> places;
    std::array<Point, max_corners> coordinates;
    for (int i = 0; i < own.corner_count(); ++i) {
      places[i] = curve.nodes[child.nodes[i]];
      coordinates[i] = mean_of(parent.corners, parent.nodes[child.nodes[i]]);
    }
    if (!(volume_of(child.shape, places) > 0))
      throw InputError(fmt::format(
          "The curved cell at {} turns inside out when it is refined. Mesh more finely there, or "
          "with Mesh.HighOrderOptimize = 2.",
          to_string(places[0])));
    if (curves == nullptr) continue;
    curves->push_back({index++, {}});
    for (int i = 0; i < own.node_count(2); ++i)
      curves->back().nodes[i] = place_at(shape, curve.nodes, mean_of(coordinates, own.nodes[i]));
  }
}

}  // namespace

std::vector<Curve> split_cells(Side& side, const std::vector<Curve>& curves, bool again) {
  for (const Curve& curve : curves) {
    const std::span<const int> nodes = side.nodes_of(curve.cell);
    for (std::size_t i = reference(side.cells[curve.cell].shape).corners.size(); i < nodes.size();
         ++i)
      side.nodes[nodes[i]] = curve.nodes[i];
  }
  int stride = 0;
  std::vector<int> firsts{0};
  int most = 0;
  for (const Side::Cell& cell : side.cells) {
    const int count = cell.shape == Shape::pyramid ? 10 : 1 << side.dimension;
    stride = std::max(stride, corner_count(cell.shape));
    most = std::max(most, count);
    firsts.push_back(firsts.back() + count);
  }
  stride = petsc::max(side.comm, stride);
  most = petsc::max(side.comm, most);
  std::vector<Curve> finer;
  petsc::agree(side.comm, [&] {
    for (const Curve& curve : curves)
      split_curve(side, curve, firsts[curve.cell], again ? &finer : nullptr);
  });
  std::vector<Side::Cell> cells;
  cells.reserve(firsts.back());
  std::vector<int> connectivity;
  connectivity.reserve(cells.capacity() * stride);
  for (int parent = 0; parent < std::ssize(side.cells); ++parent) {
    std::int64_t id = side.cells[parent].id * most;
    const std::span<const int> nodes = side.nodes_of(parent);
    for (const Child& child : children_of(side, parent)) {
      cells.push_back({id++, side.cells[parent].zone, child.shape});
      for (int i = 0; i < stride; ++i) connectivity.push_back(nodes[child.nodes[i]]);
    }
  }
  side.boundary = split_boundary(side, firsts);
  side.cells = std::move(cells);
  side.connectivity = std::move(connectivity);
  side.total_cells = petsc::sum<std::int64_t>(side.comm, firsts.back());
  side.stride = stride;
  side.order = 1;
  return finer;
}

}  // namespace ltn::mesh

#include <algorithm>

#include "geometry/boxes.hpp"
#include "mesh/plex.hpp"
#include "petsc/vector.hpp"

namespace ltn::mesh {
namespace {

using petsc::check;

/// The DMPlex points that carry nodes, while they are being numbered.
struct NodePoints {
  std::vector<int> node_of_point;
  std::vector<PetscInt> point_of_node;
};

void read_vertices(const Plex& plex, Side& side, NodePoints& numbering) {
  PetscInt first = 0;
  PetscInt end = 0;
  check(DMPlexGetChart(plex.dm, &first, &end));
  numbering.node_of_point.assign(end, -1);
  Vec vector = nullptr;
  PetscSection section = nullptr;
  check(DMGetCoordinatesLocal(plex.dm, &vector));
  check(DMGetCoordinateSection(plex.dm, &section));
  first = static_cast<PetscInt>(plex.cells.size());
  if (plex.has_faces) check(DMPlexGetDepthStratum(plex.dm, 0, &first, &end));
  const petsc::Reading coordinates(vector);
  for (PetscInt vertex = first; vertex < end; ++vertex) {
    PetscInt offset = 0;
    check(PetscSectionGetOffset(section, vertex, &offset));
    numbering.node_of_point[vertex] = static_cast<int>(side.nodes.size());
    numbering.point_of_node.push_back(vertex);
    Point& x = side.nodes.emplace_back();
    for (int axis = 0; axis < side.dimension; ++axis) x[axis] = coordinates[offset + axis];
  }
}

void read_cell(const Plex& plex, int cell, Side& side, NodePoints& numbering) {
  const Reference& shape = reference(plex.cells[cell].shape);
  const auto corners = plex.corners(cell);
  int* nodes = &side.connectivity[static_cast<std::size_t>(cell) * side.stride];
  for (int i = 0; i < shape.corner_count(); ++i) nodes[i] = numbering.node_of_point[corners[i]];
  if (side.order == 1) return;

  const auto places = side.corners_of(cell);
  const Closure closure(plex.dm, cell);
  for (PetscInt i = 0; i < closure.size() - shape.corner_count(); ++i) {
    const unsigned mask =
        i == 0 ? (1U << shape.corner_count()) - 1
               : plex.corner_mask(closure[i], std::span(corners).first(shape.corner_count()));
    const auto slot = std::ranges::find(shape.nodes, mask);
    if (slot == shape.nodes.end()) continue;
    int& node = numbering.node_of_point[closure[i]];
    if (node < 0) {
      node = static_cast<int>(side.nodes.size());
      numbering.point_of_node.push_back(closure[i]);
      side.nodes.push_back(mean_of(places, mask));
    }
    nodes[slot - shape.nodes.begin()] = node;
  }
}

/// Puts owned nodes first, along a curve, and finds each ghost's owner through the mesh's star
/// forest. Returns the owners.
std::vector<PetscSFNode> order_nodes(const Plex& plex, Side& side, NodePoints& numbering) {
  PetscSF points = nullptr;
  PetscInt count = 0;
  const PetscInt* leaves = nullptr;
  const PetscSFNode* roots = nullptr;
  const bool parallel = petsc::size(side.comm) > 1;
  check(DMGetPointSF(plex.dm, &points));
  if (parallel) check(PetscSFGetGraph(points, nullptr, &count, &leaves, &roots));

  std::vector<bool> is_ghost(side.nodes.size());
  std::vector<int> ghosts;
  std::vector<PetscSFNode> owners;
  for (PetscInt i = 0; i < count; ++i) {
    const int node = numbering.node_of_point[leaves != nullptr ? leaves[i] : i];
    if (node < 0) continue;
    is_ghost[node] = true;
    ghosts.push_back(node);
    owners.push_back(roots[i]);
  }
  std::vector<int> order = curve_order(side.nodes);
  std::erase_if(order, [&](int node) { return is_ghost[node]; });
  side.owned = static_cast<int>(order.size());
  order.insert(order.end(), ghosts.begin(), ghosts.end());

  std::vector<int> renamed(order.size());
  std::vector<Point> nodes(order.size());
  for (int i = 0; i < std::ssize(order); ++i) {
    renamed[order[i]] = i;
    nodes[i] = side.nodes[order[i]];
    numbering.node_of_point[numbering.point_of_node[order[i]]] = i;
  }
  side.nodes = std::move(nodes);
  for (int& node : side.connectivity) node = renamed[node];
  if (!parallel) return owners;

  std::vector<int> at_owner(numbering.node_of_point.size());
  const int* here = numbering.node_of_point.data();
  check(PetscSFBcastBegin(points, MPI_INT, here, at_owner.data(), MPI_REPLACE));
  check(PetscSFBcastEnd(points, MPI_INT, here, at_owner.data(), MPI_REPLACE));
  for (std::size_t i = 0; i < ghosts.size(); ++i)
    owners[i].index = at_owner[numbering.point_of_node[ghosts[i]]];
  return owners;
}

void number_nodes(Side& side, std::vector<PetscSFNode> owners) {
  check(PetscSFCreate(side.comm, side.ghosts.out()));
  check(PetscSFSetGraph(side.ghosts, side.owned, static_cast<PetscInt>(owners.size()), nullptr,
                        PETSC_COPY_VALUES, owners.data(), PETSC_COPY_VALUES));
  side.first_id = petsc::sum_below<PetscInt>(side.comm, side.owned);
  side.total_nodes = petsc::sum<PetscInt>(side.comm, side.owned);
  side.ids.assign(side.nodes.size(), 0);
  for (int i = 0; i < side.owned; ++i) side.ids[i] = side.first_id + i;
  side.combine(side.ids, MPI_SUM);
  check(VecCreateMPIWithArray(side.comm, 1, side.owned, PETSC_DECIDE, nullptr, side.layout.out()));
}

}  // namespace

Side side_of(const Plex& plex, int order) {
  const MPI_Comm comm = plex.comm;
  Side side;
  side.comm = comm;
  side.dimension = plex.dimension;
  side.order = order;
  if (plex.dm == nullptr) {
    number_nodes(side, {});
    return side;
  }
  side.boundary = plex.boundary;
  side.cells = plex.cells;
  side.total_cells = petsc::sum<std::int64_t>(comm, std::ssize(side.cells));
  for (const Side::Cell& cell : side.cells)
    side.stride = std::max(side.stride, reference(cell.shape).node_count(order));
  side.stride = petsc::max(comm, side.stride);
  side.connectivity.resize(side.cells.size() * side.stride);

  NodePoints numbering;
  read_vertices(plex, side, numbering);
  for (int cell = 0; cell < std::ssize(side.cells); ++cell) read_cell(plex, cell, side, numbering);
  number_nodes(side, order_nodes(plex, side, numbering));
  return side;
}

}  // namespace ltn::mesh

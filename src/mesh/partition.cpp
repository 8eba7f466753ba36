#include "mesh/partition.hpp"

#include "mesh/graph.hpp"
#include "mesh/measure.hpp"
#include "mesh/plex.hpp"
#include "petsc/route.hpp"

namespace ltn::mesh {
namespace {

CoarseSide along_curve(MPI_Comm comm, const CoarseSide& side) {
  const BoundingBox box = box_around_all(comm, box_around(side.vertices));
  std::vector<std::uint64_t> keys(side.cells.size());
  for (std::size_t k = 0; k < keys.size() && petsc::size(comm) > 1; ++k) {
    const CoarseSide::Cell& cell = side.cells[k];
    const int count = corner_count(cell.shape);
    Point sum;
    for (int i = 0; i < count; ++i) sum += side.vertices[cell.corners[i]];
    keys[k] = curve_key(box, sum / count);
  }
  return moved(comm, side, petsc::even_ranges(comm, keys));
}

Census take_census(const Side& side, const Graph& graph, int inner) {
  Census census{side.total_nodes, petsc::sum<std::int64_t>(side.comm, std::ssize(graph.ends)) / 2};
  const bool solid = side.dimension == 3;
  const auto count_face = [&](const std::vector<int>& face) {
    ++census.shapes[static_cast<int>(face.size() == 3 ? Shape::triangle : Shape::quadrilateral)];
  };
  std::vector<double> shortest(side.nodes.size(), BoundingBox::huge);
  for (int cell = 0; cell < std::ssize(side.cells); ++cell) {
    const Reference& shape = reference(side.cells[cell].shape);
    ++census.shapes[static_cast<int>(side.cells[cell].shape)];
    if (solid) std::ranges::for_each(shape.faces, count_face);
    census.volume += volume_of_cell(side, cell);
    const std::span<const int> nodes = side.nodes_of(cell);
    for (const auto& [a, b] : shape.edges) {
      const Point edge = side.nodes[nodes[a]] - side.nodes[nodes[b]];
      for (const int end : {nodes[a], nodes[b]})
        shortest[end] = std::min(shortest[end], dot(edge, edge));
    }
  }
  for (const BoundaryFace& face : side.boundary)
    if (solid && face.patch != inner)
      count_face(reference(side.cells[face.cell].shape).faces[face.face]);
  petsc::reduce_all<std::int64_t>(side.comm, census.shapes, MPI_SUM);
  for (const Shape face : {Shape::triangle, Shape::quadrilateral})
    if (solid) census.shapes[static_cast<int>(face)] /= 2;
  census.volume = petsc::sum(side.comm, census.volume);
  side.combine(shortest, MPI_MIN);
  for (int node = 0; node < side.owned; ++node) census.spacing += std::sqrt(shortest[node]);
  census.spacing = petsc::sum(side.comm, census.spacing) / static_cast<double>(census.vertices);
  return census;
}

/// The graph of the vertices is far smaller than that of the cells. A cell then goes where most of
/// its vertices do.
std::optional<std::vector<int>> cell_ranks(const Side& side, Graph graph) {
  std::vector<int> loads(side.nodes.size(), 0);
  for (int cell = 0; cell < std::ssize(side.cells); ++cell)
    for (const int node : side.nodes_of(cell)) ++loads[node];
  side.combine(loads, MPI_SUM);
  loads.resize(side.owned);
  std::optional<std::vector<int>> parts = cut_graph(side, std::move(graph), std::move(loads));
  if (!parts) return std::nullopt;
  parts->resize(side.nodes.size(), 0);
  side.combine(*parts, MPI_MAX);
  std::vector<int> ranks(side.cells.size());
  for (int cell = 0; cell < std::ssize(ranks); ++cell) {
    const std::span<const int> nodes = side.nodes_of(cell);
    const auto part_of = [&](int node) { return (*parts)[node]; };
    ranks[cell] = part_of(std::ranges::max(
        nodes, {}, [&](int node) { return std::ranges::count(nodes, part_of(node), part_of); }));
  }
  return ranks;
}

}  // namespace

bool is_balanced(MPI_Comm comm, std::size_t cells) {
  const auto mine = static_cast<double>(cells);
  return petsc::max(comm, mine) <= 1.05 * petsc::sum(comm, mine) / petsc::size(comm);
}

CoarseSide partitioned(MPI_Comm comm, CoarseSide side, int dimension, Census* census, int inner) {
  if (!petsc::any(comm, !side.cells.empty())) return side;
  side = along_curve(comm, side);
  std::optional<std::vector<int>> ranks;
  {
    const Side numbered = side_of(make_plex(comm, side, dimension, false), 1);
    Graph graph = graph_of(numbered);
    if (census != nullptr) *census = take_census(numbered, graph, inner);
    if (petsc::size(comm) > 1) ranks = cell_ranks(numbered, std::move(graph));
  }
  if (ranks) side = moved(comm, side, *ranks);
  return side;
}

}  // namespace ltn::mesh

#include "mesh/partition.hpp"
#include "mesh/plex.hpp"
#include "mesh/split.hpp"

namespace ltn::mesh {
namespace {

/// Of a side of order 1.
CoarseSide cells_of(const Side& side, std::vector<Curve> curves) {
  CoarseSide coarse{
      side.nodes, {}, side.boundary, {side.ids.begin(), side.ids.end()}, std::move(curves)};
  coarse.cells.reserve(side.cells.size());
  for (int index = 0; index < std::ssize(side.cells); ++index) {
    const auto& [id, zone, shape] = side.cells[index];
    coarse.cells.push_back({shape, zone, {}, id});
    std::ranges::copy(side.nodes_of(index), coarse.cells.back().corners.begin());
  }
  return coarse;
}

/// A first partition stays even enough unless it had only a few cells for each rank, so large
/// meshes never move.
CoarseSide evened(MPI_Comm comm, CoarseSide side, int dimension) {
  if (!is_balanced(comm, side.cells.size())) return partitioned(comm, std::move(side), dimension);
  return moved(comm, side, std::vector(side.cells.size(), petsc::rank(comm)));
}

Plex refined_by_plex(MPI_Comm comm, const CoarseSide& coarse, int dimension, int refinements) {
  Plex plex = make_plex(comm, coarse, dimension, true);
  for (int level = 0; level < refinements; ++level) {
    plex = refined(std::move(plex));
    if (!is_balanced(comm, plex.cells.size()))
      plex =
          make_plex(comm, evened(comm, cells_of(side_of(plex, 1), {}), dimension), dimension, true);
  }
  return plex;
}

}  // namespace

Side distribute(MPI_Comm comm, const CoarseSide& coarse, int dimension, int refinements,
                int order) {
  if (!petsc::any(comm, !coarse.cells.empty()))
    return side_of({comm, dimension, false, {}, {}, {}}, order);
  if (refinements == 0) return side_of(make_plex(comm, coarse, dimension, order == 2), order);

  // DMPlex would put new vertices on straight edges, and is used for the first four shapes.
  const auto is_wedge = [](const auto& cell) { return cell.shape > Shape::hexahedron; };
  const bool plain =
      !petsc::any(comm, !coarse.curves.empty() || std::ranges::any_of(coarse.cells, is_wedge));
  if (plain && order == 2) return side_of(refined_by_plex(comm, coarse, dimension, refinements), 2);
  const int by_plex = plain ? refinements - 1 : 0;
  const int left = refinements - by_plex - 1;
  Side side = side_of(refined_by_plex(comm, coarse, dimension, by_plex), 2);
  std::vector<Curve> curves = split_cells(side, coarse.curves, left > 0);
  if (left == 0 && order == 1) return side;
  const CoarseSide finer = evened(comm, cells_of(side, std::move(curves)), dimension);
  side = {};
  return distribute(comm, finer, dimension, left, order);
}

}  // namespace ltn::mesh

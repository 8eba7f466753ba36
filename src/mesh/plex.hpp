#pragma once

#include <petscdmplex.h>

#include <array>
#include <vector>

#include "mesh/side.hpp"

namespace ltn::mesh {

/// One side as a distributed DMPlex. Cell data stay beside it, because refining a label on every
/// cell would cost as much as refining the mesh; only the boundary faces carry one, and
/// only once it is refined.
struct Plex {
  MPI_Comm comm = MPI_COMM_NULL;
  int dimension = 2;
  bool has_faces = false;  ///< and edges
  petsc::Handle<DM> dm;
  std::vector<Side::Cell> cells;
  std::vector<BoundaryFace> boundary;

  /// The vertices of a cell, as DMPlex points, in the order of `Reference::corners`.
  std::array<PetscInt, max_corners> corners(PetscInt cell) const;

  /// Which of those corners belong to an edge, a face or the cell itself, as a bit mask.
  unsigned corner_mask(PetscInt point, std::span<const PetscInt> corners) const;

  /// The index in `Reference::faces` of a face of a cell.
  int face_index(PetscInt cell, PetscInt face) const;
};

/// The points in the closure of a DMPlex point, vertices last.
class Closure {
 public:
  Closure(DM dm, PetscInt point);
  Closure(const Closure&) = delete;
  Closure& operator=(const Closure&) = delete;
  ~Closure();

  PetscInt size() const { return size_; }
  PetscInt operator[](PetscInt i) const { return points_[2 * i]; }

 private:
  DM dm_;
  PetscInt point_;
  PetscInt size_ = 0;
  PetscInt* points_ = nullptr;
};

/// Collective, as are the two below. Each rank gives its cells, sorted by shape, and they keep
/// their order. Edges and faces take most of the time, and only refinement and order 2 need them.
Plex make_plex(MPI_Comm comm, const CoarseSide& coarse, int dimension, bool with_faces);

/// For straight cells that are neither prisms nor pyramids.
Plex refined(Plex plex);

/// Numbers the nodes of elements of this order. The cells keep their order.
Side side_of(const Plex& plex, int order);

}  // namespace ltn::mesh

#pragma once

#include <petscsf.h>

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "geometry/facet.hpp"
#include "mesh/coarse.hpp"
#include "petsc/comm.hpp"
#include "petsc/vector.hpp"

namespace ltn::mesh {

/// This rank's part of one refined side: the connectivity of its DMPlex, cached in plain arrays.
struct Side {
  struct Cell {
    std::int64_t id = 0;  ///< the same on any number of ranks; pyramids leave gaps
    int zone = 0;
    Shape shape = Shape::triangle;
  };

  MPI_Comm comm = MPI_COMM_NULL;
  int dimension = 2;
  int order = 1;

  /// The nodes of this rank's cells: those that it owns, along a space-filling curve, then ghosts.
  std::vector<Point> nodes;
  int owned = 0;
  std::vector<PetscInt> ids;  ///< each node's row in this side's distributed vectors
  PetscInt first_id = 0;      ///< of the owned nodes, whose ids are consecutive
  PetscInt total_nodes = 0;
  petsc::Handle<PetscSF> ghosts;  ///< from the ghost nodes to the owned ones
  petsc::Vector layout;           ///< without entries; a copy of it needs no communication

  std::vector<Cell> cells;  ///< each is on one rank only
  std::int64_t total_cells = 0;
  int stride = 0;  ///< the most nodes that a cell on any rank has
  std::vector<int> connectivity;
  std::vector<BoundaryFace> boundary;

  bool empty() const { return total_nodes == 0; }

  petsc::Vector make_vector() const { return petsc::zeros_like(layout); }
  /// Collective. One more than the largest id of a cell.
  std::int64_t id_limit() const;

  /// In the order of `Reference::nodes`.
  std::span<const int> nodes_of(int cell) const {
    return std::span(connectivity)
        .subspan(static_cast<std::size_t>(cell) * stride,
                 order == 1 ? corner_count(cells[cell].shape)
                            : reference(cells[cell].shape).node_count(2));
  }
  std::array<Point, max_corners> corners_of(int cell) const {
    std::array<Point, max_corners> corners;
    const int* first = &connectivity[static_cast<std::size_t>(cell) * stride];
    for (int i = 0; i < corner_count(cells[cell].shape); ++i) corners[i] = nodes[first[i]];
    return corners;
  }
  Facet facet_of(const BoundaryFace& face) const;
  /// The rank that owns a node, and the node's index there.
  PetscSFNode owner_of(int node) const;

  /// Collective. Combines the values that ranks hold for a node, and leaves the result with each.
  template <class T>
  void combine(std::vector<T>& values, MPI_Op op) const {
    const std::vector<T> copy(values.begin() + owned, values.end());
    petsc::check(PetscSFReduceBegin(ghosts, petsc::datatype<T>(), copy.data(), values.data(), op));
    petsc::check(PetscSFReduceEnd(ghosts, petsc::datatype<T>(), copy.data(), values.data(), op));
    T* leaves = values.data() + owned;
    petsc::check(
        PetscSFBcastBegin(ghosts, petsc::datatype<T>(), values.data(), leaves, MPI_REPLACE));
    petsc::check(PetscSFBcastEnd(ghosts, petsc::datatype<T>(), values.data(), leaves, MPI_REPLACE));
  }
};

/// Collective. Refines a side that has been `partitioned`, and numbers the nodes of elements of the
/// given order. Throws an InputError if a curved cell turns inside out.
Side distribute(MPI_Comm comm, const CoarseSide& coarse, int dimension, int refinements, int order);

/// Collective. For each node, ghosts too, its place in an order that does not depend on the number
/// of ranks: that of the first cell, by id, that uses it.
std::vector<std::int64_t> natural_order(const Side& side);

}  // namespace ltn::mesh

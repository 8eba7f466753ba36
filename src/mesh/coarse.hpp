#pragma once

#include <mpi.h>

#include <array>
#include <cstdint>
#include <vector>

#include "geometry/boxes.hpp"
#include "geometry/facet.hpp"

namespace ltn::mesh {

/// A face of a cell that no other cell of its side shares, or none of its body.
struct BoundaryFace {
  int cell = 0;
  int face = 0;  ///< index into `Reference::faces`
  int patch = 0;
};

/// A cell that is not straight.
struct Curve {
  int cell = 0;
  Nodes nodes;
};

/// This rank's share of the cells of one side, before any nodes are numbered. They are positively
/// oriented, and it has only the vertices that they use.
struct CoarseSide {
  struct Cell {
    Shape shape = Shape::triangle;
    int zone = 0;
    std::array<int, max_corners> corners{};
    std::int64_t id = 0;  ///< the same on any number of ranks
  };
  std::vector<Point> vertices;
  std::vector<Cell> cells;
  std::vector<BoundaryFace> boundary;  ///< all those of these cells
  /// For each vertex, a number by which other ranks know it. Near ones should be near in place.
  std::vector<std::int64_t> keys{};
  std::vector<Curve> curves{};

  std::array<Point, max_corners> corners_of(const Cell& cell) const {
    std::array<Point, max_corners> places;
    for (int i = 0; i < corner_count(cell.shape); ++i) places[i] = vertices[cell.corners[i]];
    return places;
  }
  Facet facet_of(const BoundaryFace& face) const {
    return face_of(cells[face.cell].shape, corners_of(cells[face.cell]), face.face);
  }
};

/// Gives ids and keys to a side that one rank holds whole.
void number_alone(CoarseSide& side);

/// Appends a side to another. A vertex that both have is then there twice, until they are moved.
void append(CoarseSide& side, const CoarseSide& more);

/// Collective. Sends each cell to its target. Ranks order their cells by shape, then along a curve.
CoarseSide moved(MPI_Comm comm, const CoarseSide& side, const std::vector<int>& targets);

/// Collective. The box around those of all ranks.
BoundingBox box_around_all(MPI_Comm comm, const BoundingBox& own);

/// Counts of the cells of one side and of their parts; the same on all ranks.
struct Census {
  std::int64_t vertices = 0, edges = 0;
  /// The cells of each shape; in 3D also the triangles and quadrilaterals that are their faces.
  std::array<std::int64_t, shape_count> shapes{};
  double volume = 0;
  double spacing = 0;  ///< the mean length of the shortest edge at a vertex
};

}  // namespace ltn::mesh

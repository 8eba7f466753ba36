#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "geometry/facet.hpp"

namespace ltn::mesh {

/// A face of a cell that no other cell of its side shares, or none of its body.
struct BoundaryFace {
  int cell = 0;
  int face = 0;  ///< index into `Reference::faces`
  int patch = 0;
};

/// The unrefined cells of one side, positively oriented, with only the vertices that they use.
struct CoarseSide {
  struct Cell {
    Shape shape = Shape::triangle;
    int zone = 0;
    std::array<int, max_corners> corners{};
  };
  std::vector<Point> vertices;
  std::vector<Cell> cells;
  std::vector<BoundaryFace> boundary;  ///< all of them

  std::array<Point, max_corners> corners_of(const Cell& cell) const {
    std::array<Point, max_corners> places;
    for (int i = 0; i < reference(cell.shape).corner_count(); ++i)
      places[i] = vertices[cell.corners[i]];
    return places;
  }
  Facet facet_of(const BoundaryFace& face) const {
    return face_of(cells[face.cell].shape, corners_of(cells[face.cell]), face.face);
  }
};

/// Counts of the unrefined cells of one side and of their parts; the same on all ranks.
struct Census {
  std::int64_t vertices = 0, edges = 0;
  std::int64_t triangles = 0, quadrilaterals = 0;  ///< cells in 2D, faces in 3D
  std::int64_t tetrahedra = 0, hexahedra = 0;
  double volume = 0;
  double spacing = 0;  ///< the mean distance from a vertex to the nearest one at another place
};

/// All but the volume.
Census take_census(const CoarseSide& side);

}  // namespace ltn::mesh

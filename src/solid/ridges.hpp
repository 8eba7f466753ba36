#pragma once

#include "heat/crack_faces.hpp"
#include "solid/cells.hpp"

namespace ltn::solid {

/// A face that parts the material, or bounds it.
struct Wall {
  static constexpr int outer = -1, contact = -2;
  Facet facet;
  int crack;  ///< the open one on it, or one of those two
  int cell;
};

/// This rank's walls. Closed cracks are none.
std::vector<Wall> walls_of(const space::Discretisation& discretisation,
                           const heat::CrackFaces& faces, const heat::CrackFaces::Clock& clock);

/// An edge of a crack's face, or in 2D an end, beyond which there is material.
struct Ridge {
  Point from, to;
  Point outward, normal;
  double size;  ///< of the cell behind it
  int crack, kind;

  Point middle() const { return 0.5 * (from + to); }
};

/// Collective. Those of all ranks, once for both faces, in an order that does not depend on the
/// ranks.
std::vector<Ridge> ridges_of(MPI_Comm comm, const std::vector<Wall>& walls, const Cells& cells);

/// One of the two faces of any crack is so.
inline bool faces_up(const Point& normal) {
  return dot(normal, {0.3010300, 0.8414710, 0.5772157}) > 0;
}

}  // namespace ltn::solid

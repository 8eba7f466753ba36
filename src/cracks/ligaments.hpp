#pragma once

#include "cracks/cut_mesh.hpp"

namespace ltn::cracks {

/// The material between the front of a crack and a wall or a crack that lies less than half a cell
/// ahead of it.
struct Ligament {
  enum class Fate {
    closed,    ///< so narrow that the crack was taken to reach across it
    resolved,  ///< the cells round it are made smaller than it is
    coarse     ///< it stays, but the cells cannot be made small enough
  };
  Point from, to;
  int crack;
  bool at_wall;
  Fate fate;
};

/// A place on a front, of which there are a few to a cell.
struct FrontPoint {
  Point place, outward;
  int facet;
  bool free;
};

/// Those among the cells.
std::vector<FrontPoint> front_points(const Drawing& drawing, const Surroundings& around,
                                     int per_cell = 4);

/// In 3D only those along which a front runs for some cells: one that passes through a wall
/// comes near it too, but leaves no ligament.
std::vector<Ligament> find_ligaments(const Drawing& drawing, const Surroundings& around,
                                     const std::vector<FrontPoint>& points);

/// Halves edges, the longest first, until the cells grade down to the ligaments' widths.
void refine_ligaments(CutMesh& mesh, const std::vector<Ligament>& ligaments);

}  // namespace ltn::cracks

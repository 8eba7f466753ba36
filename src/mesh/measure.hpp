#pragma once

#include <vector>

#include "mesh/side.hpp"

namespace ltn::mesh {

/// The places of some nodes of a side.
std::vector<Point> places_of(const Side& side, std::span<const int> nodes);

/// Collective. The mean distance from a vertex to the nearest one at another place.
double mean_spacing(const Side& side);

/// Collective. At each node of a side of order 1, ghosts too, the mean length of its cells' edges
/// there, averaged twice over the nodes at their other ends.
std::vector<double> local_spacing(const Side& side);

inline double volume_of_cell(const Side& side, int cell) {
  return volume_of(side.cells[cell].shape, side.corners_of(cell));
}

}  // namespace ltn::mesh

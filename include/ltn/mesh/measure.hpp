#pragma once

#include <vector>

#include "ltn/mesh/side.hpp"

namespace ltn::mesh {

/// This rank's cells of one region, with their nodes. Data that jump between regions live on these.
struct RegionPart {
  int region = 0;
  std::vector<int> cells;
  std::vector<int> nodes;       ///< ascending
  std::vector<double> volumes;  ///< each node's share of those cells
  std::vector<int> zones;       ///< each node's zone
};

/// The regions that have cells on this rank.
std::vector<RegionPart> region_parts(const Side& side, const Layout& layout);

/// The places of some nodes of a side.
std::vector<Point> places_of(const Side& side, std::span<const int> nodes);

/// Collective. The mean distance from a vertex to the nearest one at another place.
double mean_spacing(const Side& side);

/// Collective. At each node of a side of order 1, ghosts too, the mean length of its cells' edges
/// there, averaged twice over the nodes at their other ends.
std::vector<double> local_spacing(const Side& side);

double volume_of_cell(const Side& side, int cell);

}  // namespace ltn::mesh

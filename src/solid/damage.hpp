#pragma once

#include "solid/fracture.hpp"

// What the broken bonds come to. All of it is collective.
namespace ltn::solid {

struct Damage {
  bool has_broken = false;
  double bond_share = 0;  ///< of the part's volume
  double most_awake = 0;  ///< points on one rank
  /// Where energy is spent, the mean of the bonds' strength over the true one; and the spacing that
  /// would make that 1. Until any is, they are for the finest place.
  double resolution = 1, spacing_needed = 0;
  /// At each owned node, the share of its bonds' fracture energy that is spent, and the direction
  /// in which those lie.
  std::vector<double> shares;
  std::vector<Point> directions;
};

Damage damage_of(const space::Discretisation& discretisation, const Nodes& nodes,
                 const Fracture& fracture);

/// How far from its start the cracks cross a segment, in ascending order.
std::vector<double> crossings(MPI_Comm comm, const Fracture& fracture, const Point& from,
                              const Point& to);

}  // namespace ltn::solid

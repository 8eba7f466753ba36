#pragma once

#include "bonds/network.hpp"

// Where no positive weights meet a point's conditions, finite elements do. See "Where bonds are
// given up" in docs/method.md. All of it is collective, and only the marks of owned points count.
namespace ltn::bonds {

/// Takes the bonds from the marked points, which must have cell terms all round, and gives those
/// θ = 1 for good. That meets their conditions.
void hand_over_points(const Cloud& cloud, std::vector<double> marks, Network& network);

/// Gives the marked points and their neighbours cell terms, as if they were on walls. Then leaves
/// to finite elements each cell at them, or at a crack, that has no inner corner. What remains to
/// the bonds has no spikes or thin wedges. All other cell terms start anew.
void hand_over_thin_parts(const domain::Medium& medium, const Cloud& cloud,
                          std::vector<double> marks, Network& network);

/// What the cells that are left to finite elements take from each point, halo too.
struct HandedOver {
  std::vector<double> volumes;
  std::vector<Point> walls;  ///< as `CloudPoint::wall`
};
HandedOver handed_over(const Cloud& cloud, const Network& network);

/// How many of a region's bonds were given up, and a box round their points.
struct Losses {
  std::int64_t bonds = 0, given_up = 0;
  BoundingBox box;
};

/// For each region. Bodies that were meant for finite elements from the start do not count.
std::vector<Losses> count_losses(const domain::Domain& domain, const Cloud& cloud,
                                 const Network& network);

}  // namespace ltn::bonds

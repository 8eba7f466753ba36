#pragma once

#include "bonds/cloud.hpp"
#include "bonds/walls.hpp"

namespace ltn::paper {

/// A cloud with one horizon, and what the paper's rows and fits look up around its points.
struct Neighbourhood {
  /// Collective.
  Neighbourhood(const domain::Medium& medium, const std::vector<bool>& in_collar);

  double horizon;
  double reach;  ///< a hair less, to keep a lattice with δ = 3h independent of rounding
  double nudge;  ///< how far to move a place off a wall
  bonds::Cloud cloud;
  PointTree tree;  ///< over the cloud's points
  mesh::Territories territories;
  bonds::Walls walls;  ///< out to 3δ, as the rows look along them for corners and curvature
};

}  // namespace ltn::paper

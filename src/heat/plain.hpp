#pragma once

#include "bonds/split.hpp"
#include "bonds/walls.hpp"
#include "heat/blocks.hpp"

// The nonlocal operator as it is written, with no correction at walls. See docs/kernels.md.
namespace ltn::heat {

/// What the parts of that operator are made from. It has one horizon.
struct PlainCloud {
  /// Collective. All arguments must outlive this object.
  PlainCloud(const domain::Medium& cloud_side, const bonds::Horizons& horizons,
             const std::vector<bool>& in_collar, const bonds::KernelShape& shape);

  /// At the mean spacing of two points.
  bonds::SplitKernel kernel_between(const bonds::CloudPoint& a, const bonds::CloudPoint& b) const {
    return {kernel, (a.spacing + b.spacing) / 2};
  }

  domain::Medium medium;
  bonds::Kernel kernel;
  const std::vector<double>& spacings;  ///< at the side's nodes
  bonds::Cloud cloud;
  std::vector<double> conductivities;  ///< at its points
  bonds::Walls barriers;               ///< the walls that hide points from each other
};

/// Collective, as is the next.
Blocks plain_blocks(const PlainCloud& plain);

/// What the points exchange with all that lies beyond the exterior walls.
FluxSites::Weights exterior_sites(const PlainCloud& plain);

}  // namespace ltn::heat

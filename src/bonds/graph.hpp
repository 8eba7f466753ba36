#pragma once

#include "bonds/kernel.hpp"
#include "bonds/weights.hpp"
#include "petsc/phases.hpp"

namespace ltn::bonds {

/// The points of the nonlocal side, with their bonds and cell terms and the weights of those. These
/// depend on the geometry alone. A run turns it into a matrix, and drops it.
struct BondGraph {
  /// Collective. If the user has `given` the horizons, throws HorizonTooSmall where one holds too
  /// few points.
  BondGraph(const domain::Medium& medium, const Horizons& horizons,
            const std::vector<bool>& in_collar, const KernelShape& kernel, bool given,
            petsc::Phases* phases);

  Cloud cloud;
  Network network;
  WeightsOutcome outcome;
};

}  // namespace ltn::bonds

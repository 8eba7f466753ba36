#pragma once

#include "bonds/kernel.hpp"
#include "bonds/weights.hpp"
#include "petsc/phases.hpp"

namespace ltn::bonds {

/// The points of the nonlocal side, with their bonds and cell terms and the weights of those. These
/// depend on the geometry alone. A run that changes no bond turns it into a matrix, and drops it.
struct BondGraph {
  /// Collective. If the user has `given` the horizons, throws HorizonTooSmall where one holds too
  /// few points.
  BondGraph(const domain::Medium& medium, const Horizons& horizons,
            const std::vector<bool>& in_collar, const KernelShape& kernel, bool given,
            petsc::Phases* phases);

  /// Collective. For each of this rank's bonds, in the order of the weights, two numbers that name
  /// it on any number of ranks.
  std::vector<std::array<std::int64_t, 2>> ids(const domain::Medium& medium) const;

  Cloud cloud;
  Network network;
  WeightsOutcome outcome;
};

/// What a bond or a cell term conducts or bears, as a multiple of its weight. Two ranks that hold
/// one must give it the same factor.
class BondLaw {
 public:
  virtual ~BondLaw() = default;

  /// Multiplies the weights of the bonds that are listed at an owned point. They are those from
  /// `network.starts[point]` on. It may throw an InputError on one rank, as may the next.
  virtual void scale_bonds(const Cloud& cloud, const Network& network, int point,
                           std::span<double> weights) const = 0;
  virtual double cell_factor(const Cloud& /*cloud*/, const CellTerm& /*cell*/) const { return 1; }
};

/// Collective. Multiplies a network's weights by what the law gives.
void apply_law(const BondLaw& law, const Cloud& cloud, Network& network);

}  // namespace ltn::bonds

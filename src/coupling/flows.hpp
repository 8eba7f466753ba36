#pragma once

#include <vector>

#include "coupling/system.hpp"

namespace ltn::coupling {

/// The heat that comes and goes in unit time, over all ranks.
struct HeatRates {
  double supplied = 0;  ///< by sources and heaters
  double outflow = 0;   ///< through all boundaries, with what the rows of fixed nodes store
  double gross = 0;     ///< the sum of the sizes of all their parts
  double rounding = 0;  ///< what the last digit of the temperatures is worth in the outflow
};

/// Collective, as are the rest.
HeatRates heat_rates(System& system, double time, Vec state);

/// The weights whose product with H is the heat that the rows of fixed nodes store.
petsc::Vector fixed_shares(System& system);

/// For each patch, the heat that leaves through it in unit time. At fixed nodes that is their
/// reaction, so the flows balance the sources.
std::vector<double> patch_flows(System& system, double time, Vec state, Vec storing);

}  // namespace ltn::coupling

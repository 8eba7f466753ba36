#pragma once

#include "coupling/system.hpp"

namespace ltn::coupling {

/// Collective. The initial values, with fixed nodes at their values at time 0. Where the two sides
/// start apart on Γ, they meet at their mean by heat capacity. For a steady problem it is a first
/// guess: the mean of the fixed values.
petsc::Vector initial_state(System& system);

/// Collective. At each entry of a state, the heat that its node's side stores for a unit rise.
petsc::Vector heat_capacities(const System& system);

}  // namespace ltn::coupling

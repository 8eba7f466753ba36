#pragma once

#include "coupling/system.hpp"

namespace ltn::coupling {

/// Collective. The initial values, with fixed nodes at their values at time 0. Where the two sides
/// start apart on Γ, they meet at their mean by heat capacity.
petsc::Vector initial_state(System& system);

}  // namespace ltn::coupling

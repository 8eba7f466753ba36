#pragma once

#include "heat/equation.hpp"

namespace ltn::heat {

/// Collective. For each patch, the heat that leaves through it in unit time. At fixed nodes that is
/// their reaction, so the flows balance the sources. `storing` is dH/dt, or null for zero.
std::vector<double> patch_flows(const Equation& equation, const model::Instant& at, Vec storing);

}  // namespace ltn::heat

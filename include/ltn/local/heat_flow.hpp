#pragma once

#include <vector>

#include "ltn/local/equations.hpp"

namespace ltn::local {

/// Collective. For each patch, the heat that leaves through its outer faces on this rank. On a
/// Dirichlet boundary it comes from the residual, so the flows balance the sources.
std::vector<double> heat_flows(const mesh::Setting& setting, Equations& equations, double time,
                               Vec values, Vec rates);

}  // namespace ltn::local

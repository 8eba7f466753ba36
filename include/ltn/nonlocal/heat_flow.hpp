#pragma once

#include <vector>

#include "ltn/nonlocal/cloud.hpp"

namespace ltn::nonlocal {

/// Collective. For each patch, the heat that leaves through its outer faces on this rank. On a
/// Dirichlet boundary it comes from the gradient of the cloud's fit.
std::vector<double> heat_flows(const mesh::Setting& setting, const Cloud& cloud, double time,
                               Vec values);

}  // namespace ltn::nonlocal

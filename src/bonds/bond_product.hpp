#pragma once

#include "bonds/network.hpp"

namespace ltn::bonds {

/// The bonds' part of out += C W Cᵀ λ, for `Conditions` with so many values at each point. `places`
/// has 2 coordinates for each point in 2D, and 4 in 3D, of which the last is 0.
void add_bond_product(int width, const Network& network, const double* places, const double* lambda,
                      double* out);

}  // namespace ltn::bonds

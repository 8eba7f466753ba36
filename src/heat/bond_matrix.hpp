#pragma once

#include "bonds/network.hpp"
#include "heat/wraps.hpp"
#include "petsc/matrix.hpp"

namespace ltn::heat {

/// Collective. K of the bonds and cell terms of one law, as for `stiffness_matrix`. It is
/// symmetric, with zero row sums, and half stored. The row of a vertex between bodies is the sum of
/// its points' rows.
petsc::Matrix conduction_matrix(const domain::Medium& medium, const bonds::Cloud& cloud,
                                const bonds::Network& network, int law);

/// Collective. Those of the bonds whose conductivity ignores the temperature and the time.
Wraps wraps_of(const domain::Medium& medium, const bonds::Cloud& cloud,
               const bonds::Network& network);

}  // namespace ltn::heat

#pragma once

#include "nonlocal/network.hpp"
#include "petsc/matrix.hpp"

namespace ltn::nonlocal {

/// Collective. Multiplies the weights by what varies with the place: a graded conductivity, and the
/// way round an axis. Every rank throws an InputError if a conductivity is not positive.
void grade_weights(const domain::Medium& medium, const Cloud& cloud, Network& network);

/// Collective. K of the bonds and cell terms of one law, as for `local::stiffness_matrix`. It is
/// symmetric, with zero row sums, and folded. The row of a vertex between bodies is the sum of its
/// points' rows.
petsc::Matrix conduction_matrix(const domain::Medium& medium, const Cloud& cloud,
                                const Network& network, int law);

}  // namespace ltn::nonlocal

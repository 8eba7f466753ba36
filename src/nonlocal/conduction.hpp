#pragma once

#include "nonlocal/network.hpp"
#include "petsc/matrix.hpp"

namespace ltn::nonlocal {

/// Collective. K of the bonds and cell terms, each times its body's conductivity. It is symmetric,
/// with zero row sums. The row of a vertex between bodies is the sum of its points' rows.
petsc::Matrix conduction_matrix(const domain::Medium& medium, const Cloud& cloud,
                                const Network& network);

/// Collective. K of linear elements on the same cells, which is spectrally close and far sparser.
petsc::Matrix element_matrix(const domain::Medium& medium);

}  // namespace ltn::nonlocal

#pragma once

#include "ltn/nonlocal/network.hpp"

namespace ltn::nonlocal {

/// Collective. K of the bonds and cell terms, each times its body's conductivity. It is symmetric,
/// with zero row sums. The row of a vertex between bodies is the sum of its points' rows.
petsc::Matrix conduction_matrix(const mesh::Setting& setting, const Cloud& cloud,
                                const Network& network);

/// Collective. K of linear elements on the same cells, which is spectrally close and far sparser.
petsc::Matrix element_matrix(const mesh::Setting& setting);

}  // namespace ltn::nonlocal

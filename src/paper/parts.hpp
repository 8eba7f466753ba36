#pragma once

#include "paper/robin.hpp"

namespace ltn::paper {

inline bool has_gmls_rows(const space::Discretisation& discretisation) {
  return discretisation.has(space::cloud_side) &&
         discretisation.problem().stencil == problem::Stencil::gmls;
}

/// Collective, as are the rest. The paper's rows, which read Γ differently for a lagged joint, with
/// elements that have their consistent mass. Throws HorizonTooSmall.
Parts gmls_parts(const space::Discretisation& discretisation, bool lagged, petsc::Phases* phases);

/// Bonds and elements that have been made already, with sites for them.
Parts bond_parts(const space::Discretisation& discretisation, heat::Sides sides);

/// For explicit coupling, by the stencil that the problem asks for. Throws HorizonTooSmall.
Parts lagged_parts(const space::Discretisation& discretisation, const bonds::Horizons& horizons);

/// Ties that make the gradient continuous across Γ, in place of the flux, for bonds.
space::Ties gradient_ties(const space::Discretisation& discretisation);

}  // namespace ltn::paper

#pragma once

#include <vector>

#include "paper/sites.hpp"
#include "space/discretisation.hpp"

namespace ltn::paper {

/// How the nonlocal side's sites on Γ read the local side. Rows are this rank's sites and columns
/// are local nodes, so that g = slope u + balance d + β value u, with the correction d of the flux.
struct Transfer {
  petsc::Matrix slope;    ///< ∂ₙu of the nonlocal side, from the gradients of the local cells
  petsc::Matrix balance;  ///< the same, from a flux that is linear between the vertices of Γ
  petsc::Matrix value;    ///< the local solution at the nearest place on Γ
};

/// Collective. The two sides' facets need not match: a flux is projected in L² onto the linear
/// functions of each wall, which changes nothing where they do.
Transfer transfer_matrices(const space::Discretisation& discretisation,
                           const std::vector<RobinSites::Site>& sites);

}  // namespace ltn::paper

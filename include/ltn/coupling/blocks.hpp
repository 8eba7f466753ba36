#pragma once

#include <span>

#include "ltn/coupling/discretisation.hpp"
#include "ltn/local/equations.hpp"
#include "ltn/nonlocal/equations.hpp"

namespace ltn::coupling {

/// What Γ adds to the two sides' equations. With n for nonlocal and l for local:
///
///     M_n u_n' + upper_mass u_l' + K_n u_n + upper u_l = load_n + upper_load load_l
///     M_l u_l'                   + lower u_n + K_l u_l = load_l
struct Blocks {
  petsc::Matrix upper;
  petsc::Matrix lower;
  petsc::Matrix upper_mass;  ///< these two only with the balanced flux
  petsc::Matrix upper_load;
};

/// Collective. `balanced` chooses the balanced flux over the plain one of the cells. On grids that
/// do not match, this also adds to the nonlocal stiffness.
Blocks couple(Discretisation& discretisation, nonlocal::Equations& nonlocal,
              const local::Equations& local, bool balanced);

}  // namespace ltn::coupling

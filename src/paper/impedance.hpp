#pragma once

#include <algorithm>
#include <vector>

#include "space/discretisation.hpp"

namespace ltn::paper {

/// How stiffly the two sides of a body's part of Γ resist a change of temperature there: the slope
/// ∂ₙu in the body that answers a unit change, in an implicit step. It is given for the smoothest
/// and the roughest mode along Γ.
struct Impedances {
  struct Range {
    double smooth = 0;
    double rough = 0;
  };
  Range nonlocal{1, 1};
  Range local;  ///< of the stiffest region that the body meets; zero if it meets none

  double ratio() const {
    return std::max(local.smooth / nonlocal.smooth, local.rough / nonlocal.rough);
  }
};

/// For each body, when the Jacobian is K + shift M.
std::vector<Impedances> impedances(const space::Discretisation& discretisation, double shift);

/// The factor that takes a heat flux in a local region to ∂ₙu in a body across Γ.
double slope_per_flux(const space::Discretisation& discretisation, const domain::Patch& local_patch,
                      int body);

}  // namespace ltn::paper

#pragma once

#include <algorithm>
#include <vector>

#include "ltn/coupling/discretisation.hpp"

namespace ltn::coupling {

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

  /// If so, it is best to let the local side set the temperature on Γ, and the body follow.
  bool local_leads() const { return ratio() > 0.5; }
};

/// For each body, when the Jacobian is K + shift M.
std::vector<Impedances> impedances(const Discretisation& discretisation, double shift);

/// The factor that takes a heat flux in a local region to ∂ₙu in the body across Γ.
double slope_per_flux(const Discretisation& discretisation, const mesh::Patch& local_patch);

/// Whether a patch is on Γ, on its local side.
inline bool is_local_interface(const mesh::Layout& layout, const mesh::Patch& patch) {
  return patch.kind == mesh::Patch::Kind::interface && layout.zones[patch.zone].body < 0;
}

}  // namespace ltn::coupling

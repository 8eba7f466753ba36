#pragma once

#include "domain/medium.hpp"
#include "local/flux_sites.hpp"

namespace ltn::local {

/// Whether heat may pass a patch by a flux, convection or Robin condition.
inline bool is_natural(const domain::Patch& patch) {
  return patch.kind == domain::Patch::Kind::outer && !domain::is_dirichlet(patch) &&
         !patch.is_insulated();
}

/// The weights of the side's elements, with sites at Gauss points. If `lumped`, convection and
/// Robin boundaries have theirs at the corners of the faces instead.
FluxSites::Weights surface_weights(const domain::Medium& medium, bool lumped);

/// Collective. The flux, convection and Robin boundaries of a side; a site's law is its patch. What
/// `medium` refers to must outlive the result.
FluxSites make_surface(const domain::Medium& medium, FluxSites::Weights weights);

}  // namespace ltn::local

#pragma once

#include "heat/flux_sites.hpp"
#include "space/discretisation.hpp"

namespace ltn::heat {

/// Whether heat may pass a patch by a flux, convection or Robin condition.
inline bool is_natural(const domain::Patch& patch) {
  return patch.kind == domain::Patch::Kind::outer && !domain::is_dirichlet(patch) &&
         !patch.is_insulated();
}

/// The weights of the side's elements, with sites at Gauss points. If `lumped`, convection and
/// Robin boundaries have theirs at the corners of the faces instead.
FluxSites::Weights surface_weights(const domain::Medium& medium, bool lumped);

/// Adds those of one face. `index` gives the entry for the id of a node.
using Renumbering = std::function<PetscInt(PetscInt id)>;
void add_surface_sites(const domain::Medium& medium, const mesh::BoundaryFace& face, bool lumped,
                       FluxSites::Weights& weights, const Renumbering& index);

/// Collective. The flux, convection and Robin boundaries of a side, from weights in its own
/// numbering; a site's law is its patch. The discretisation must outlive the result.
std::unique_ptr<FluxSites> surface_sites(const space::Discretisation& discretisation,
                                         space::SideIndex side, FluxSites::Weights weights);

}  // namespace ltn::heat

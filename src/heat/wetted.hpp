#pragma once

#include "heat/crack_faces.hpp"
#include "heat/flux_sites.hpp"

namespace ltn::heat {

/// Collective. The boundary conditions that act on cracks: on their open faces, and on the mouths
/// of their fillings. A site's law is its patch. Null if there are none. The arguments must outlive
/// the term.
std::unique_ptr<FluxSites> wetted_sites(const space::Discretisation& discretisation,
                                        const CrackFaces& cracks);

}  // namespace ltn::heat

#pragma once

#include "heat/flux_sites.hpp"
#include "heat/masses.hpp"
#include "space/discretisation.hpp"

namespace ltn::heat {

/// Collective. The heaters, and the sources that depend on the temperature. Every rank throws an
/// InputError if a heater lies outside the mesh.
std::unique_ptr<FluxSites> heater_sites(const space::Discretisation& discretisation,
                                        const std::array<const PartValues*, 2>& masses);

}  // namespace ltn::heat

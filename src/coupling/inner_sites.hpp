#pragma once

#include "coupling/openings.hpp"

// Heat that comes or goes inside the part. These sites read and feed states, as they may lie on
// either side or between the two.
namespace ltn::coupling {

/// Collective. The heaters, and the sources that depend on the temperature. Every rank throws an
/// InputError if a heater lies outside the mesh.
local::FluxSites heater_sites(const Discretisation& discretisation,
                              const std::array<const local::PartValues*, 2>& masses);

/// Collective. The heat that crosses contacts and cracks. Each of the two faces carries half of it,
/// so that their grids need not match.
local::FluxSites contact_sites(const Discretisation& discretisation, Openings& openings);

}  // namespace ltn::coupling

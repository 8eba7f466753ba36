#pragma once

#include "heat/crack_faces.hpp"
#include "heat/flux_sites.hpp"

namespace ltn::heat {

/// Collective. The heat that flows along filled cracks; null if there are none. Each face conducts
/// as half of the filling does, by its own temperatures. So fillings are joined wherever their
/// faces share a node. The arguments must outlive the term.
std::unique_ptr<FluxSites> filling_sites(const space::Discretisation& discretisation,
                                         const CrackFaces& cracks);

inline bool has_fillings(const problem::Problem& problem) {
  return std::ranges::any_of(
      problem.cracks, [](const auto& crack) { return crack.second.conductivity.has_value(); });
}

}  // namespace ltn::heat

#pragma once

#include <vector>

#include "domain/medium.hpp"

namespace ltn::heat {

/// For each of a side's region parts, a value at each of the part's nodes; none for a collar.
using PartValues = std::vector<std::vector<double>>;

/// Calls `visit(part, index in the part, node, zone)` for the nodes of all parts but collars.
template <class Visit>
void for_each_entry(const domain::Medium& medium, Visit visit) {
  for (std::size_t p = 0; p < medium.parts.size(); ++p) {
    const domain::RegionPart& part = medium.parts[p];
    if (medium.is_collar(part.region)) continue;
    for (std::size_t k = 0; k < part.nodes.size(); ++k) visit(p, k, part.nodes[k], part.zones[k]);
  }
}

/// Each node's share of its cells' volume, all the way round if there is an axis.
PartValues volumes_as_masses(const domain::Medium& medium);

/// Collective. Masses times capacities. Without `temperatures`, a capacity that follows them counts
/// as 0. Every rank throws an InputError if one is not positive.
PartValues heat_capacities(const domain::Medium& medium, PartValues masses,
                           const PartValues* temperatures = nullptr);

/// Collective. At each owned node, the sum of its values in all parts.
petsc::Vector summed(const domain::Medium& medium, const PartValues& values);

}  // namespace ltn::heat

#pragma once

#include <functional>
#include <vector>

#include "mesh/side.hpp"
#include "petsc/vector.hpp"

namespace ltn::mesh {

/// Collective. The values of the owned nodes, followed by those of the ghosts.
std::vector<double> with_ghosts(const Side& side, Vec values);

/// Collective. A vector of the sums, over the ranks, of values at all nodes.
petsc::Vector summed(const Side& side, std::vector<double> values);

/// Collective. For each node, how many of the boundary faces for which `counts` holds contain it.
std::vector<int> count_faces(const Side& side, const std::function<bool(int patch)>& counts);

/// The nodes of a boundary face, in the order of `Reference::nodes`.
std::vector<int> nodes_on(const Side& side, const BoundaryFace& face);

}  // namespace ltn::mesh

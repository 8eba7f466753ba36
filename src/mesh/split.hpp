#pragma once

#include "mesh/side.hpp"

namespace ltn::mesh {

/// Collective. Refines a side of order 2 into one of order 1 with the same nodes, after moving them
/// onto the `curves`. No rank needs the edges and faces of the finest linear mesh, and building
/// them would be most of the cost of refinement. If `again`, returns the curves of the children.
std::vector<Curve> split_cells(Side& side, const std::vector<Curve>& curves, bool again);

}  // namespace ltn::mesh

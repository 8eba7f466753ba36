#pragma once

#include "mesh/side.hpp"

namespace ltn::mesh {

/// Refines a side of order 2 into one of order 1 with the same nodes. No rank needs the edges and
/// faces of the finest linear mesh, and building them would be most of the cost of refinement.
void split_cells(Side& side);

}  // namespace ltn::mesh

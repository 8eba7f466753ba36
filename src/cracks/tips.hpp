#pragma once

#include "cracks/paths.hpp"

namespace ltn::cracks {

/// How many layers of cells round a crack's path the next function may change.
constexpr int refined_layers(int dimension) { return dimension == 2 ? 8 : 3; }

/// Halves the cells so many times at the tips or fronts of the cracks, and less often with the
/// distance from those. The mesh need not follow the cracks.
void refine_towards_fronts(mesh::MeshFile& mesh, const std::vector<Crack>& cracks, int times);

}  // namespace ltn::cracks

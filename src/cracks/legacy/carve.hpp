#pragma once

#include "cracks/paths.hpp"

// The cut of release 0.2. A checkpoint holds temperatures but no mesh, so one of that release needs
// the very cells that it was written on. This folder serves nothing else, and its arithmetic must
// not change; nor must that of `find_path` and `EditableMesh`, which it shares with today's cut.
namespace ltn::cracks::legacy {

/// Cells with one of the `whole` labels are never parted.
void carve(mesh::MeshFile& mesh, const std::vector<Crack>& cracks, const std::vector<bool>& whole);

}  // namespace ltn::cracks::legacy

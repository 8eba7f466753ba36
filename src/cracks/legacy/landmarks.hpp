#pragma once

#include "cracks/editable_mesh.hpp"
#include "cracks/legacy/sheet.hpp"

namespace ltn::cracks::legacy {

/// Gives the mesh held vertices at a sheet's ends and corners, and along its front and its folds.
/// `near` are the vertices of the cells in its path.
void set_landmarks(EditableMesh& mesh, const Sheet& sheet, const std::vector<int>& near);

}  // namespace ltn::cracks::legacy

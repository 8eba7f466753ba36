#pragma once

#include "cracks/patchwork.hpp"
#include "cracks/sheet.hpp"

namespace ltn::cracks {

/// Gives the mesh held vertices at a sheet's ends and corners, and along its front and its folds.
/// `near` are the vertices of the cells in its path.
void set_landmarks(Patchwork& mesh, const Sheet& sheet, const std::vector<int>& near);

}  // namespace ltn::cracks

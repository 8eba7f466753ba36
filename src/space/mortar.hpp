#pragma once

#include "space/discretisation.hpp"
#include "space/ties.hpp"

namespace ltn::space {

/// Collective. Makes a field one across Γ and between periodic faces: nodes in one place become one
/// unknown, and on other grids a mortar condition eliminates the finer side's. See "Joining the
/// sides" in docs/method.md.
Ties mortar_ties(const Discretisation& discretisation);

/// The same for a field that is held at these nodes of each side, and whose materials are alike
/// where the regions are of one `kind`.
Ties mortar_ties(const Discretisation& discretisation, const std::array<std::vector<bool>, 2>& held,
                 const std::function<int(int region)>& kind);

}  // namespace ltn::space

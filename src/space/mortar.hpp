#pragma once

#include "space/discretisation.hpp"
#include "space/ties.hpp"

namespace ltn::space {

/// Collective. Makes a field one across Γ: nodes in one place become one unknown, and on other
/// grids a mortar condition eliminates the finer side's. See "Joining the sides" in docs/method.md.
Ties mortar_ties(const Discretisation& discretisation);

}  // namespace ltn::space

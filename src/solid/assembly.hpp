#pragma once

#include "solid/bearer.hpp"
#include "solid/supports.hpp"

namespace ltn::solid {

/// Collective. The stiffness of the bearers between the free directions of the leaders. All other
/// rows have only a diagonal, of the size of their neighbours'.
petsc::Matrix assembled(const Nodes& nodes, const Supports& supports,
                        std::span<Bearer* const> bearers);

}  // namespace ltn::solid

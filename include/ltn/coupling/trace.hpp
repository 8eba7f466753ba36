#pragma once

#include "ltn/coupling/discretisation.hpp"

namespace ltn::coupling {

/// Collective. The matrix T that takes the cloud's values to the local nodes of Γ: the quadratic
/// fit centred on each. The rows of other nodes are empty.
petsc::Matrix trace_matrix(const Discretisation& discretisation);

}  // namespace ltn::coupling

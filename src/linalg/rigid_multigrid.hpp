#pragma once

#include <functional>

#include "geometry/tensor.hpp"
#include "linalg/block_matrix.hpp"

namespace ltn::linalg {

/// x = a symmetric V-cycle's answer to b. It is collective, and x has room for the ghosts.
using Cycle = std::function<void(const double* b, double* x)>;

/// Collective. Multigrid for the stiffness of a solid, whose owned nodes lie at these places. A
/// coarse node is a rigid body, and a finer one follows a few of those. The matrix must outlive it.
///
/// PETSc's GAMG does the like, but stores every entry of its matrices and interpolations singly.
/// Where bonds bear the load, it so takes several times the memory and the time.
template <int D>
Cycle rigid_multigrid(const BlockMatrix<D>& matrix, std::span<const Point> places);

}  // namespace ltn::linalg

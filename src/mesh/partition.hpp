#pragma once

#include "mesh/coarse.hpp"

namespace ltn::mesh {

/// Collective. Whether no rank has over 5% more cells than its share.
bool is_balanced(MPI_Comm comm, std::size_t cells);

/// Collective. Shares the cells out evenly, in compact parts that depend on the cells alone and not
/// on where they were. With `census`, it also counts them; boundary faces of the patch `inner` lie
/// between two cells.
CoarseSide partitioned(MPI_Comm comm, CoarseSide side, int dimension, Census* census = nullptr,
                       int inner = -1);

}  // namespace ltn::mesh

#pragma once

#include <optional>

#include "mesh/side.hpp"

namespace ltn::mesh {

/// For each owned vertex of a side, the ids of those that its edges lead to, in ascending order.
struct Graph {
  std::vector<PetscInt> starts{0}, ends;
};

/// Collective, for a side of order 1.
Graph graph_of(const Side& side);

/// Collective. A rank for each owned vertex, by PETSc's partitioner, such that the ranks get equal
/// sums of `weights` and few edges are cut. Nothing if no graph partitioner can be used.
std::optional<std::vector<int>> cut_graph(const Side& side, Graph graph, std::vector<int> weights);

}  // namespace ltn::mesh

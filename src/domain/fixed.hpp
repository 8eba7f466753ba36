#pragma once

#include "domain/load.hpp"
#include "domain/medium.hpp"

namespace ltn::domain {

/// The nodes whose values are given: in or on a collar, or on a Dirichlet boundary.
struct FixedNodes {
  std::vector<bool> fixed;  ///< for each node, ghosts too
  std::vector<bool> in_collar;
  Load values;  ///< zero at other nodes; the mean where several values meet
};

/// Collective.
/// With `frees_rims`, the vertices between a collar and its body belong to the body.
FixedNodes fixed_nodes(const Medium& medium, bool frees_rims);

}  // namespace ltn::domain

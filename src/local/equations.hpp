#pragma once

#include <functional>
#include <vector>

#include "local/surface.hpp"

namespace ltn::local {

/// The heat balance of every node of one side, before any is fixed or tied to the other side:
///
///     M u' + K u + outflow(u, t) − source(t) = the heat that enters through Γ and fixed nodes
struct Equations {
  petsc::Matrix stiffness;  ///< K
  petsc::Matrix mass;       ///< M, with the pattern of K; null if it is diagonal
  petsc::Vector capacity;   ///< the row sums of M
  Surface surface;
  /// Collective. The vector lasts until the next call.
  std::function<Vec(double time)> source;
};

/// Collective. Those of the finite elements.
Equations assemble(const domain::Medium& medium);

}  // namespace ltn::local

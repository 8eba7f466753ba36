#pragma once

#include <functional>
#include <vector>

#include "local/conductor.hpp"
#include "local/masses.hpp"
#include "local/surface.hpp"

namespace ltn::local {

/// The heat balance of every node of one side, before any is fixed or tied to the other side:
///
///     M u' + K u + Σ conductors(u) + outflow(u, t) − source(t) = the heat from elsewhere
///
/// That is the heat from Γ, fixed nodes, contacts and heaters, and from storage that is not linear.
struct Equations {
  petsc::Matrix stiffness;  ///< K, of the materials whose conductivity ignores the temperature
  std::vector<Conductor> conductors;  ///< the others
  petsc::Matrix mass;                 ///< M, with the pattern of K; null if it is diagonal
  petsc::Vector capacity;             ///< the row sums of M
  PartValues masses;                  ///< what each node stands for, which is never negative
  FluxSites surface;
  /// Collective. The vector lasts until the next call.
  std::function<Vec(double time)> source;
};

/// Collective. Those of the finite elements. If `lumped`, which linear ones can be, a node stores
/// and exchanges heat by its own temperature alone; then a sudden load does not make it undershoot.
Equations assemble(const domain::Medium& medium, bool lumped);

}  // namespace ltn::local

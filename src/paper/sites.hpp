#pragma once

#include "bonds/walls.hpp"
#include "petsc/matrix.hpp"

namespace ltn::paper {

/// Where the rows of the cloud take the Robin condition ∂ₙu + β u = g on Γ: they lose the heat
/// `weights` (β `reading` u − g).
struct RobinSites {
  struct Site {
    Point place;
    Point normal;
    bonds::Wall wall;  ///< that it lies on
  };
  std::vector<Site> sites;
  petsc::Matrix weights;  ///< this rank's columns are its sites
  petsc::Matrix reading;  ///< and here its rows
  /// The cloud's values at the local side's nodes on Γ; null where they are interpolated.
  petsc::Matrix trace;
};

/// Collective. For bonds: a site at each corner of each face of Γ.
RobinSites lumped_robin_sites(const domain::Medium& medium);

}  // namespace ltn::paper

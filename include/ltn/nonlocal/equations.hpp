#pragma once

#include <string>
#include <vector>

#include "ltn/nonlocal/stencil.hpp"
#include "ltn/petsc/phases.hpp"

namespace ltn::nonlocal {

/// The nonlocal side: M uₜ + K u = load(t) + B g, where g is the Robin data at the sites on Γ. Rows
/// are multiplied by their point's volume, which makes K nearly symmetric. A fixed point's row is
/// s u = s · value, with s about as large as a free row's diagonal.
struct Equations {
  petsc::Vector mass;  ///< the diagonal of M
  petsc::Matrix stiffness;
  problem::Load load;
  petsc::Vector fixed_scale;  ///< s; zero at free points
  std::vector<Site> interface_sites;
  petsc::Matrix interface_weights;  ///< B; this rank's columns are its `interface_sites`
  std::string warning;              ///< the same on all ranks
};

/// Collective. Throws HorizonTooSmall if a free point has no sound row.
Equations assemble(const Cloud& cloud, const Conditions& conditions, problem::Stencil stencil,
                   const std::vector<bool>& fixed, petsc::Phases* phases);

}  // namespace ltn::nonlocal

#pragma once

#include <string>
#include <vector>

#include "local/equations.hpp"
#include "nonlocal/horizons.hpp"
#include "nonlocal/lumping.hpp"
#include "nonlocal/walls.hpp"
#include "petsc/phases.hpp"

namespace ltn::nonlocal {

/// Where the rows of the cloud take the Robin condition ∂ₙu + β u = g on Γ: they lose the heat
/// `weights` (β `reading` u − g).
struct RobinSites {
  struct Site {
    Point place;
    Point normal;
    Wall wall;  ///< that it lies on
  };
  std::vector<Site> sites;
  petsc::Matrix weights;  ///< this rank's columns are its sites
  petsc::Matrix reading;  ///< and here its rows
};

/// The nonlocal side. Its mass matrix is diagonal.
struct Equations : local::Equations {
  std::vector<std::string> warnings, notices;  ///< the same on all ranks
  std::size_t halo_points = 0;

  /// Only for bonds.
  double element_share = 0;  ///< of the volume, that cell terms carry
  double patch_error = 0;
  std::int64_t bonds = 0, bonds_given_up = 0;
  std::map<int, PetscInt> bonded;  ///< how many points of each other rank have bonds to this one's
  std::int64_t weight_iterations = 0;

  /// Only for the paper's rows: their sites, and the fit at the local side's nodes on Γ.
  RobinSites robin;
  petsc::Matrix trace;
};

/// Collective. The conservative scheme. If the user has `given` the horizons, throws
/// HorizonTooSmall where one holds too few points.
Equations bond_equations(const domain::Medium& medium, const Horizons& horizons,
                         const std::vector<bool>& in_collar, problem::Kernel kernel, bool given,
                         petsc::Phases* phases);

/// Collective. For bonds: a site at each corner of each face of Γ.
RobinSites lumped_robin_sites(const domain::Medium& medium);

}  // namespace ltn::nonlocal

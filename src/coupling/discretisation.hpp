#pragma once

#include <array>
#include <optional>
#include <vector>

#include "coupling/state.hpp"
#include "domain/fixed.hpp"
#include "nonlocal/equations.hpp"
#include "petsc/phases.hpp"

namespace ltn::coupling {

/// Both sides, refined and spread over the ranks, each with its own equations.
class Discretisation {
 public:
  /// Collective, as are the two below. Refines as `problem` says, but with `refine` for
  /// `problem.refine`. The mesh's `domain` and the problem must outlive this object; its cells need
  /// not.
  Discretisation(MPI_Comm comm, const domain::CoarseMesh& unrefined,
                 const problem::Problem& problem, int refine, petsc::Phases* phases);
  Discretisation(const Discretisation&) = delete;
  Discretisation& operator=(const Discretisation&) = delete;

  /// The horizons that the problem asks for, or their default.
  nonlocal::Horizons wanted_horizons() const;

  /// Must be called before anything below `scales` is used. Throws HorizonTooSmall.
  void assemble(const nonlocal::Horizons& horizons);

  /// Collective. Drops what is kept of the sources and the given temperatures.
  void forget_loads();

  MPI_Comm comm() const { return states_.comm(); }
  const problem::Problem& problem() const { return problem_; }
  const domain::Domain& domain() const { return domain_; }
  const StateLayout& states() const { return states_; }
  petsc::Phases* phases() const { return phases_; }
  /// The largest distance between facets that lie against each other, and of cells from the curves.
  double gap() const { return gap_; }
  double bulge() const { return bulge_; }
  bool has(SideIndex side) const { return !sides_[side].empty(); }
  bool has_bonds() const { return has(cloud_side) && problem_.stencil != problem::Stencil::gmls; }
  bool has_melting() const {
    return std::ranges::any_of(materials_,
                               [](const auto& material) { return material.melting.has_value(); });
  }
  const problem::Scales& scales() const { return scales_; }

  domain::Medium medium(SideIndex side) const {
    return {sides_[side], domain_, parts_[side], materials_, scales_};
  }
  domain::Medium nonlocal() const { return medium(cloud_side); }
  domain::Medium local() const { return medium(cell_side); }
  const std::vector<physics::Material>& materials() const { return materials_; }
  domain::FixedNodes& fixed(SideIndex side) { return fixed_[side]; }
  const domain::FixedNodes& fixed(SideIndex side) const { return fixed_[side]; }

  /// For each of this rank's entries of a state, its place, and its component of the domain.
  const Point& place_of(int entry) const {
    const SideIndex side = entry < states_.offset(cell_side) ? cloud_side : cell_side;
    return sides_[side].nodes[entry - states_.offset(side)];
  }
  std::vector<int> components() const;
  /// This rank's share of the heaters, as fine as the finer side.
  const std::vector<domain::HeaterPiece>& heater_pieces() const { return heaters_; }

  local::Equations& local_equations() { return local_; }
  /// The paper's rows read Γ differently for each coupling, and are made again for the one that the
  /// problem does not have; then this is collective.
  nonlocal::Equations& nonlocal_equations(problem::Coupling coupling);

 private:
  /// The paper's elements have their consistent mass.
  bool lumps_mass() const { return problem_.order == 1 && (has_bonds() || !has(cloud_side)); }

  const problem::Problem& problem_;
  const domain::Domain& domain_;
  petsc::Phases* phases_;
  double gap_, bulge_;
  std::array<mesh::Side, 2> sides_;
  StateLayout states_;
  std::array<std::vector<domain::RegionPart>, 2> parts_;
  std::vector<domain::HeaterPiece> heaters_;
  problem::Scales scales_;
  std::vector<physics::Material> materials_;
  std::array<domain::FixedNodes, 2> fixed_;
  local::Equations local_;
  nonlocal::Equations nonlocal_;
  std::optional<nonlocal::Equations> for_other_coupling_;
};

/// The one δ of a problem whose horizon does not vary, and else a guess at its mean. Throws an
/// InputError unless it is positive.
double typical_horizon(const problem::Problem& problem, int dimension, double h);

}  // namespace ltn::coupling

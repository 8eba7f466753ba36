#pragma once

#include <array>
#include <optional>
#include <vector>

#include "ltn/coupling/state.hpp"
#include "ltn/nonlocal/equations.hpp"
#include "ltn/petsc/phases.hpp"

namespace ltn::coupling {

/// Both sides, refined and spread over the ranks, each with its own equations.
class Discretisation {
 public:
  /// Collective, as are the two below. Refines as `problem` says, but with `refine` for
  /// `problem.refine`. The domain's layout and the problem must outlive this object; its cells need
  /// not.
  Discretisation(MPI_Comm comm, const mesh::Domain& domain, const problem::Problem& problem,
                 int refine, petsc::Phases* phases);
  Discretisation(const Discretisation&) = delete;
  Discretisation& operator=(const Discretisation&) = delete;

  /// The horizons that the problem asks for, or their default.
  nonlocal::Horizons wanted_horizons() const;

  /// Must be called before anything below `scales` is used. Throws HorizonTooSmall.
  void assemble(const nonlocal::Horizons& horizons);

  MPI_Comm comm() const { return states_.comm(); }
  const problem::Problem& problem() const { return problem_; }
  const mesh::Layout& layout() const { return layout_; }
  const StateLayout& states() const { return states_; }
  petsc::Phases* phases() const { return phases_; }
  bool has(SideIndex side) const { return !sides_[side].empty(); }
  bool has_bonds() const { return has(cloud_side) && problem_.stencil != problem::Stencil::gmls; }
  const problem::Scales& scales() const { return scales_; }

  mesh::Setting setting(SideIndex side) const {
    return {sides_[side], layout_, parts_[side], materials_, scales_};
  }
  mesh::Setting nonlocal() const { return setting(cloud_side); }
  mesh::Setting local() const { return setting(cell_side); }
  const std::vector<mesh::Material>& materials() const { return materials_; }
  mesh::FixedNodes& fixed(SideIndex side) { return fixed_[side]; }
  const mesh::FixedNodes& fixed(SideIndex side) const { return fixed_[side]; }

  local::Equations& local_equations() { return local_; }
  /// The paper's rows read Γ differently for each coupling, and are made again for the one that the
  /// problem does not have; then this is collective.
  nonlocal::Equations& nonlocal_equations(problem::Coupling coupling);

 private:
  const problem::Problem& problem_;
  const mesh::Layout& layout_;
  petsc::Phases* phases_;
  std::array<mesh::Side, 2> sides_;
  StateLayout states_;
  std::array<std::vector<mesh::RegionPart>, 2> parts_;
  problem::Scales scales_;
  std::vector<mesh::Material> materials_;
  std::array<mesh::FixedNodes, 2> fixed_;
  local::Equations local_;
  nonlocal::Equations nonlocal_;
  std::optional<nonlocal::Equations> for_other_coupling_;
};

/// The one δ of a problem whose horizon does not vary, and else a guess at its mean. Throws an
/// InputError unless it is positive.
double typical_horizon(const problem::Problem& problem, int dimension, double h);

}  // namespace ltn::coupling

#pragma once

#include <array>
#include <vector>

#include "domain/fixed.hpp"
#include "petsc/phases.hpp"
#include "space/layout.hpp"

namespace ltn::space {

/// The two sides, as indices of the fields of a `Discretisation`'s layout.
enum SideIndex { cloud_side, cell_side };
inline constexpr std::array both_sides{cloud_side, cell_side};

/// The meshes of both sides, refined and spread over the ranks, with what fills them.
class Discretisation {
 public:
  /// Collective, as is the next. Refines as `problem` says, but with `refine` for `problem.refine`.
  /// The mesh's `domain` and the problem must outlive this object; its cells need not.
  Discretisation(MPI_Comm comm, const domain::CoarseMesh& unrefined,
                 const problem::Problem& problem, int refine, petsc::Phases* phases);
  Discretisation(const Discretisation&) = delete;
  Discretisation& operator=(const Discretisation&) = delete;

  /// Formulas may use δ, so there are no materials and no fixed nodes until it is set.
  void set_horizon(double mean);

  MPI_Comm comm() const { return layout_.comm(); }
  const problem::Problem& problem() const { return problem_; }
  const domain::Domain& domain() const { return domain_; }
  /// Of one value at each node.
  const Layout& layout() const { return layout_; }
  petsc::Phases* phases() const { return phases_; }
  /// The largest distance between facets that lie against each other, and of cells from the curves.
  double gap() const { return gap_; }
  double bulge() const { return bulge_; }
  bool has(SideIndex side) const { return !sides_[side].empty(); }
  /// Those that it has.
  std::vector<SideIndex> sides() const;
  bool has_melting() const {
    return std::ranges::any_of(materials_,
                               [](const auto& material) { return material.melting.has_value(); });
  }
  /// The least and the greatest ratio, across Γ, of the local conductivity to the nonlocal one.
  std::array<double, 2> conductivity_ratios() const;
  const problem::Scales& scales() const { return scales_; }

  domain::Medium medium(SideIndex side) const {
    return {sides_[side], domain_, parts_[side], materials_, scales_};
  }
  domain::Medium nonlocal() const { return medium(cloud_side); }
  domain::Medium local() const { return medium(cell_side); }
  const std::vector<physics::Material>& materials() const { return materials_; }
  const domain::FixedNodes& fixed(SideIndex side) const { return fixed_[side]; }

  /// For each of this rank's entries, its component of the domain.
  std::vector<int> components() const;
  /// This rank's share of the heaters, as fine as the finer side.
  const std::vector<domain::HeaterPiece>& heater_pieces() const { return heaters_; }

 private:
  const problem::Problem& problem_;
  const domain::Domain& domain_;
  petsc::Phases* phases_;
  double gap_, bulge_;
  std::array<mesh::Side, 2> sides_;
  Layout layout_;
  std::array<std::vector<domain::RegionPart>, 2> parts_;
  std::vector<domain::HeaterPiece> heaters_;
  problem::Scales scales_;
  std::vector<physics::Material> materials_;
  std::array<domain::FixedNodes, 2> fixed_;
};

}  // namespace ltn::space

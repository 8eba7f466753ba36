#pragma once

#include "solid/assembly.hpp"

namespace ltn::solid {

/// Than multigrid, for so many displacements.
bool factors_are_faster(const problem::Problem& problem, int dimension, double unknowns, int ranks);

/// Solves with the stiffness of some bearers by CG, whose options begin with -solid_. It is
/// preconditioned by factors or by multigrid. Those serve while the bearers change, until making
/// them anew costs less than the added iterations. All but the accessors are collective.
class Solver {
 public:
  /// All arguments must outlive this object.
  Solver(const space::Discretisation& discretisation, const Nodes& nodes, const Supports& supports,
         std::vector<Bearer*> bearers);

  bool uses_factors() const { return by_factors_; }
  /// -solid_ksp_rtol: the error allowed, against the displacements.
  double tolerance() const { return tolerance_; }
  std::int64_t solves() const { return solves_; }
  std::int64_t iterations() const { return iterations_; }

  /// Call it when the stiffness has changed in more than the bearers keep track of.
  void reassemble() { matrix_.reset(); }

  /// Has stale factors made anew for the next solve, as a run that restarts here would have them.
  void renew_factors() { renews_ = by_factors_; }

  /// The change that these forces bring about, with an error below `enough` or a share of itself.
  /// Throws a NumericalError if it fails.
  void solve(Vec forces, double share, double enough, Vec change);
  /// A rough form of that, for one use of the preconditioner: the best change along what that
  /// gives and, if it `goes_on`, along the last such change. Leaves of the forces what it has not
  /// met.
  void relieve(Vec forces, bool goes_on, Vec change);

 private:
  /// Brings the matrix up to date, and the preconditioner if that pays.
  void prepare();
  void assemble();
  void rebuild();
  /// For the user's choice among PETSc's preconditioners.
  petsc::Matrix entries_with_rigid_modes() const;
  /// result += what the bearers have changed since the matrix was assembled, times x.
  void add_changes(Vec x, Vec result);
  /// Returns whether it has converged, from `change` on.
  bool iterate(Vec forces, double share, double enough, PetscInt most, Vec change);

  const space::Discretisation& discretisation_;
  const Nodes& nodes_;
  const Supports& supports_;
  std::vector<Bearer*> bearers_;
  bool by_petsc_, may_factor_, by_factors_;
  double tolerance_ = 1e-8;
  petsc::LinearMap product_, inverse_;
  petsc::Matrix shell_;
  std::optional<Assembled> matrix_;
  petsc::Handle<KSP> ksp_;
  bool is_stale_ = false, has_changes_ = false, renews_ = false;
  PetscInt fresh_iterations_ = 0, most_iterations_ = 0;
  double added_iterations_ = 0;
  std::int64_t solves_ = 0, iterations_ = 0;
  Vectors moved_, pushed_;
  petsc::Vector work_;
  petsc::Vector last_relief_, last_image_;  // the second is the matrix times the first, or null
};

}  // namespace ltn::solid

#pragma once

#include "linalg/factorisation.hpp"
#include "petsc/shell.hpp"
#include "solid/bearer.hpp"
#include "solid/supports.hpp"

namespace ltn::solid {

/// Than multigrid, for so many displacements.
bool factors_are_faster(const problem::Problem& problem, int dimension, double unknowns);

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
  /// gives and along `change` as it was. Leaves of the forces what it has not met.
  void relieve(Vec forces, Vec change);

 private:
  /// Brings the matrix up to date, and the preconditioner if that pays.
  void prepare();
  void rebuild();
  void add_rigid_modes() const;
  void multiply(Vec x, Vec result);
  /// Returns whether it has converged, from `change` on.
  bool iterate(Vec forces, double share, double enough, PetscInt most, Vec change);

  const space::Discretisation& discretisation_;
  const Nodes& nodes_;
  const Supports& supports_;
  std::vector<Bearer*> bearers_;
  bool may_factor_, by_factors_;
  double tolerance_ = 1e-8;
  petsc::LinearMap product_, inverse_;
  petsc::Matrix shell_, matrix_;
  std::optional<linalg::Factorisation> factors_;
  petsc::Handle<KSP> ksp_;
  bool is_stale_ = false, has_changes_ = false, renews_ = false;
  PetscInt fresh_iterations_ = 0, most_iterations_ = 0;
  double added_iterations_ = 0;
  std::int64_t solves_ = 0, iterations_ = 0;
  Vectors moved_, pushed_;
  petsc::Vector work_;
};

}  // namespace ltn::solid

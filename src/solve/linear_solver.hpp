#pragma once

#include <petscksp.h>

#include <optional>
#include <string>

#include "linalg/projection.hpp"
#include "linalg/secants.hpp"
#include "petsc/options.hpp"
#include "petsc/shell.hpp"
#include "solve/preconditioner.hpp"

namespace ltn::solve {

/// Sets up a KSP for a model's Jacobian. By default that is CG, or GMRES if the Jacobian is not
/// symmetric, with a `Preconditioner`. A model that does not suit multigrid, and a -pc_type of the
/// user's, get GMRES and the Jacobian as one matrix. The user's PETSc options, under the KSP's
/// prefix, override all of it.
///
/// The KSP itself changes the unknowns alone, and `solve` the tied entries too. All but the
/// accessors are collective.
class LinearSolver {
 public:
  /// How the block of each field is solved.
  enum class Blocks {
    multigrid,
    factors,
    triangular  ///< by factors, and no field acts on an earlier one; so one sweep solves it
  };

  /// Throws an InputError if PETSc refuses an option. The first two must outlive this object.
  LinearSolver(const model::Model& model, KSP ksp, const model::Instant& at, double shift,
               double tolerance, Blocks blocks = Blocks::multigrid);
  LinearSolver(const LinearSolver&) = delete;
  LinearSolver& operator=(const LinearSolver&) = delete;

  /// Brings the Jacobian up to date. The preconditioner is kept while its diagonal stays near the
  /// one that it was built for.
  void prepare(const model::Instant& at, double shift);

  /// Call it when a law has changed, which `prepare` cannot see.
  void forget() {
    is_stale_ = true;
    if (own_) own_->forget();
  }

  /// The change of all entries that takes up `right_side`.
  void solve(Vec right_side, Vec change);

  /// The same to another tolerance, for what a solve has left. False if it fails.
  bool solve_again(Vec right_side, double tolerance, Vec change);

  /// For a conservative model, whose residual has this sum. It takes one more step, along the
  /// constants, which brings the sum down to rounding at any tolerance and can only lower the
  /// error.
  void conserve(double sum, Vec u);

  const model::Jacobian& jacobian() const { return jacobian_; }

  /// For the guesses of a nonlinear model. They are dropped to make room for a new preconditioner.
  linalg::Secants& secants() { return secants_; }

  /// The operator, and what the preconditioner is built from. They are always the same objects.
  Mat matrix() const { return matrix_; }
  Mat entries() const { return assembled_ != nullptr ? assembled_ : matrix_; }

  /// Throws a NumericalError if the last solve did not converge. `when` completes the message.
  void require_convergence(const std::string& when) const;

 private:
  void set_defaults(double tolerance, Blocks blocks, petsc::DefaultOptions& defaults);
  void read_options();
  /// The two parts of the Jacobian's diagonal, at the unknowns.
  std::array<petsc::Vector, 2> diagonals() const;
  /// Adds to what the Krylov method has found the part that `projection_` has taken out.
  void complete(Vec solution);
  void build_preconditioner();

  const space::Space& space_;
  model::Traits traits_;
  KSP ksp_;
  model::Jacobian jacobian_;
  petsc::LinearMap product_, preconditioner_;
  petsc::MatrixMaker assembly_;
  petsc::Matrix matrix_, assembled_;
  bool is_stale_ = false;
  bool uses_own_ = false;
  std::optional<Preconditioner> own_;
  std::int64_t solves_ = 0;             // with that
  int short_lives_ = 0;                 // how many in a row have served hardly any
  bool exact_ = false;                  // no iteration would mend a stale preconditioner
  std::array<petsc::Vector, 2> built_;  // the diagonals that it was built for
  linalg::Projection projection_;
  linalg::Secants secants_;
  bool is_new_ = true;  // no solve has used the matrix yet, and adaptive steps use each only once
  std::optional<double> uniform_energy_;
};

}  // namespace ltn::solve

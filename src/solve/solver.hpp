#pragma once

#include <petscksp.h>

#include <optional>
#include <string>

#include "petsc/options.hpp"
#include "petsc/shell.hpp"
#include "solve/preconditioner.hpp"
#include "solve/projection.hpp"

namespace ltn::solve {

/// The default of -ksp_rtol: the algebraic error allowed, relative to the change in a step.
double default_tolerance(const coupling::Discretisation& discretisation);

/// Outer Krylov iterations, step by step.
struct Iterations {
  std::int64_t steps = 0;
  std::int64_t total = 0;
  std::int64_t most = 0;
  std::int64_t newton = 0;  ///< Newton's own, in all
  std::int64_t cuts = 0;    ///< how often it failed, and a step was cut
};

/// Sets up a KSP for the system's Jacobian. By default that is CG, or for a nonlinear system GMRES,
/// with an `ElementPreconditioner`. The paper's rows, explicit coupling and a -pc_type of the
/// user's get GMRES and the Jacobian as one matrix. The user's PETSc options, under the KSP's
/// prefix, override all of it.
///
/// The KSP itself changes the unknowns alone, and `solve` the tied entries too.
class Solver {
 public:
  enum class Sides { multigrid, factorised };

  /// Collective. A nonlinear system must have seen a state. Throws an InputError if PETSc refuses
  /// an option.
  Solver(coupling::System& system, KSP ksp, double shift, double tolerance, Sides sides);
  Solver(const Solver&) = delete;
  Solver& operator=(const Solver&) = delete;

  /// Collective. Call it when the Jacobian may have changed. The preconditioner is
  /// kept while its diagonal stays near the one that it was built for.
  void prepare(double shift);

  /// Call it when a law has changed, which `prepare` cannot see.
  void forget() { is_stale_ = true; }

  /// Collective. The change of all entries of a state that takes up the heat of `right_side`.
  void solve(Vec right_side, Vec change);

  /// Collective. The same to another tolerance, for what a solve has left. False if it fails.
  bool solve_again(Vec right_side, double tolerance, Vec change);

  /// Collective. Call it for the matrices that a SNES asks for; its first may be PETSc's own.
  void prepare(double shift, Mat wanted);

  /// Collective; for a conservative system. `leftover`, the sum of the residual, is the heat that a
  /// solve has left over. This takes one more step, along the constants, which brings that down to
  /// rounding at any tolerance and can only lower the error.
  void conserve(double leftover, Vec state);

  const coupling::Jacobian& jacobian() const { return jacobian_; }

  /// These two are always the same objects.
  Mat matrix() const { return matrix_; }
  Mat approximation() const { return assembled_ != nullptr ? assembled_ : matrix_; }

  /// Throws a NumericalError if the last solve did not converge. `when` completes the message.
  void require_convergence(const std::string& when) const;

 private:
  void set_defaults(double tolerance, Sides sides, petsc::DefaultOptions& defaults);
  coupling::Jacobian::Diagonal whole_diagonal() const;
  /// Adds to what the Krylov method has found the part that `projection_` has taken out.
  void complete(Vec solution);
  void build_preconditioner();
  std::vector<KSP> side_solvers() const;

  coupling::System& system_;
  KSP ksp_;
  coupling::Jacobian jacobian_;
  petsc::LinearMap product_, preconditioner_;
  petsc::MatrixMaker assembly_;
  petsc::Matrix matrix_, assembled_;
  bool is_stale_ = false;
  bool uses_own_ = false;
  std::optional<ElementPreconditioner> own_;
  bool exact_ = false;  // no iteration would mend a stale preconditioner
  coupling::Jacobian::Diagonal built_;
  petsc::Vector work_;
  Projection projection_;
  bool is_new_ = true;  // no solve has used the matrix yet, and adaptive steps use each only once
  std::optional<double> uniform_conductance_;
};

}  // namespace ltn::solve

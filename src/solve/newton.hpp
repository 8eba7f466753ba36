#pragma once

#include "petsc/callback.hpp"
#include "solve/convergence.hpp"
#include "solve/linear_solver.hpp"
#include "solve/stage.hpp"

namespace ltn::solve {

/// What the solves of a run have taken.
struct Iterations {
  std::int64_t steps = 0;
  std::int64_t total = 0;   ///< of the Krylov method
  std::int64_t most = 0;    ///< of those, in one step
  std::int64_t newton = 0;  ///< Newton's own, in all
  std::int64_t cuts = 0;    ///< how often it failed, and a step was cut
};

/// Gives a SNES the defaults for a model with these traits. Call it before the user's options are
/// read.
void set_newton_defaults(SNES snes, const model::Traits& traits, int most_iterations);

/// Solves stages by Newton's method, through a SNES. A linear model takes one iteration. All of it
/// is collective.
class Newton {
 public:
  /// Builds the preconditioner for an instant and a shift. The first two must outlive this object.
  /// The user's -snes_ tolerances bring PETSc's own test of convergence.
  Newton(const model::Model& model, SNES snes, const model::Instant& at, double shift,
         double tolerance);
  Newton(const Newton&) = delete;
  Newton& operator=(const Newton&) = delete;

  /// A good guess must not make the solver work harder. So it may also stop once the error is the
  /// tolerance times this change, or the rounding of a solution of this size.
  void expect_change(double change, double size);

  struct Outcome {
    bool converged;
    PetscInt iterations;
    std::string failure;  ///< why and where, for a model that is not linear
  };

  /// Replaces a guess, which has its given values, by the solution.
  Outcome solve(const Stage& stage, Vec u);

  /// How much a solve may leave over: the sum of the sizes of the residual's entries, less what
  /// rounding explains.
  struct Allowance {
    /// The share of what has moved. A run warns at 1e-3.
    static constexpr double share = 3e-4;
    double surely = 0;
    std::function<double(Vec u)> at_most;  ///< asked only beyond the first
  };

  /// Call it after a solve that has converged. In a very good conductor, or where next to nothing
  /// flows, a tiny error in u is much heat. So this goes on until what is left over is allowed,
  /// unless the user has asked for a loose solve, and returns that. Then it makes the residual's
  /// sum zero.
  double finish(const Stage& stage, const Allowance& allowance, Vec u);

  LinearSolver& linear_solver() { return linear_; }
  /// Of the Krylov method, in all solves so far.
  std::int64_t linear_iterations() const;

 private:
  void connect();
  void connect_nonlinear();
  /// A SNES may move any entry. This is its unknowns, with the given values and the tied ones.
  Vec completed(Vec trial) const;
  void residual(const Stage& stage, Vec u, Vec result) const;
  /// Whether a solve leaves the residual of its answer, as a line search does.
  bool leaves_residual() const;
  /// By what earlier solves have found.
  void improve_guess(const Stage& stage, Vec u);
  void correct(Vec u, Vec step) const;
  double leftover(const Stage& stage, Vec u, Vec left) const;
  std::string failure(const Stage& stage, Vec u) const;

  const model::Model& model_;
  model::Traits traits_;
  SNES snes_;
  KSP ksp_;
  LinearSolver linear_;
  std::optional<Convergence> convergence_;  // of a model that is not linear
  petsc::Callbacks callbacks_;
  bool is_loose_;
  const Stage* stage_ = nullptr;  // while it is solved
  petsc::Vector residual_, start_, completed_, rate_;
};

}  // namespace ltn::solve

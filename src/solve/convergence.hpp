#pragma once

#include <petscsnes.h>

#include "model/jacobian.hpp"

namespace ltn::solve {

/// When Newton's method has converged. Errors are judged in the units of u, whatever the materials.
/// See "Newton's method" in docs/method.md. All but the setter are collective.
class Convergence {
 public:
  /// The arguments must outlive this object.
  Convergence(const model::Jacobian& jacobian, SNES snes);

  /// The error that a solve may leave, relative to the change that it makes.
  double tolerance() const { return tolerance_; }
  /// It may also stop at an error of this size.
  void set_goal(double goal) { goal_ = goal; }

  /// What a SNES knows after an iteration, with the norms of its step and its residual.
  struct Iterate {
    const model::Instant& at;
    Vec start;
    PetscInt number;
    double step, residual;
  };

  /// Also sets the tolerances of the next linear solve.
  SNESConvergedReason judge(const Iterate& now);

  /// Corrects the outcome of PETSc's own test, whose tolerance may ask for less than rounding
  /// leaves.
  SNESConvergedReason amend(const Iterate& now, SNESConvergedReason reason);

  /// Whether the last solve has ended below its first residual. PETSc also reports success when its
  /// line search stalls far away.
  bool has_fallen() const;

  /// Each entry's residual, beyond so many times what rounding explains, as the change of that
  /// entry that would take it up if H had no kinks.
  petsc::Vector scaled_residual(const model::Instant& at, double roundings = 1) const;

 private:
  void begin_solve(const Iterate& first);
  void note_step(const Iterate& now);
  Vec residual() const;
  /// The size of one more step, as the preconditioner estimates it.
  double next_step() const;

  const model::Jacobian& jacobian_;
  SNES snes_;
  KSP ksp_ = nullptr;
  double tolerance_ = 0;
  double goal_ = 0;
  double first_tolerance_;  // of a solve's first linear solve
  // Of the present solve:
  double first_step_ = 0;
  double scaled_ = 0;        // the norm of the scaled residual
  double least_change_ = 0;  // that the tolerance refers to; at a kink u itself may hardly move
  double largest_residual_ = std::numeric_limits<double>::infinity();  // that can be an answer's
};

}  // namespace ltn::solve

#pragma once

#include <petscsnes.h>

#include "petsc/callback.hpp"
#include "solve/solver.hpp"

namespace ltn::solve {

/// Gives a SNES, whose KSP is the solver's, a test of convergence that is in units of temperature
/// whatever the materials, and steps that respect melting and peaks of the capacity. All of it is
/// collective.
class Newton {
 public:
  /// The arguments must outlive this object. The user's -snes_ tolerances bring PETSc's own test.
  Newton(coupling::System& system, const Solver& solver, SNES snes, petsc::Callbacks& callbacks);
  Newton(const Newton&) = delete;
  Newton& operator=(const Newton&) = delete;

  /// The error that a solve may leave, relative to the change that it makes.
  double tolerance() const { return tolerance_; }
  /// It may also stop at an error of this size.
  void set_goal(double goal) { goal_ = goal; }

  /// A step of the unknowns from `state` is planned with the slope of H there. This changes it to
  /// bring the planned heat, where it would leap over a melting range or a peak of the capacity.
  void temper(Vec state, Vec step, bool is_trend = false) const;

  /// Whether the last solve has converged. PETSc also says so when its line search stalls far away.
  bool has_converged() const;

  /// Why and where the last solve failed.
  std::string failure() const;

 private:
  SNESConvergedReason judge(PetscInt iteration, double step, double size);
  void begin_solve(double size);
  petsc::Vector scaled_residual(double roundings = 1) const;

  coupling::System& system_;
  const Solver& solver_;
  SNES snes_;
  petsc::Callbacks& callbacks_;
  double tolerance_ = 0;
  double goal_ = 0;
  PetscInt last_count_ = 3;  // of the iterations in a solve
  // Of the present solve:
  petsc::Vector start_;
  double residual_ = 0;  // scaled
  double melted_ =
      0;  // the change that the heat which it lacks at first would make without melting
  double largest_residual_ = std::numeric_limits<double>::infinity();  // that can be an answer's
};

/// Collective. If anything radiates, or -absolute_zero is given, throws an InputError for a state
/// that is below absolute zero by more than `slack` times its range.
void check_absolute_zero(const coupling::System& system, double time, Vec state, double slack);

}  // namespace ltn::solve

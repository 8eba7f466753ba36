#pragma once

#include <algorithm>
#include <functional>
#include <optional>

#include "petsc/callback.hpp"
#include "solve/account.hpp"
#include "solve/solver.hpp"

namespace ltn::solve {

struct Schedule {
  double final_time = 1;
  double dt = 0.01;

  /// The time after `count` fixed steps from `start`. Only the last step may be shorter, and
  /// rounding never adds one.
  double after(double start, std::int64_t count) const {
    const double time = start + static_cast<double>(count) * dt;
    return has_ended(time) ? final_time : time;
  }

  bool has_ended(double time) const { return time >= final_time - 1e-6 * std::min(dt, final_time); }
};

/// Outer Krylov iterations, step by step.
struct Iterations {
  std::int64_t steps = 0;
  std::int64_t total = 0;
  std::int64_t most = 0;
};

/// Runs PETSc's TS on the system.
class Stepper {
 public:
  /// Collective. Builds the preconditioner. All but `schedule` must outlive this object.
  Stepper(coupling::System& system, Method& method, Schedule schedule, History& history,
          HeatAccount& account);

  /// Collective. Steps until the final time, -ts_max_steps, or `after_step` returns false. Throws a
  /// NumericalError if a step fails.
  void run(const std::function<bool()>& after_step);

  const Iterations& iterations() const { return iterations_; }

 private:
  void connect();
  void restore_multistep_state();
  void set_tolerance();
  void make_guess(Vec guess);
  void residual(double time, Vec state, Vec rate, Vec result);
  void finish_stage(double time, Vec state);
  void finish_step();

  coupling::System& system_;
  Method& method_;
  Schedule schedule_;
  History& history_;
  HeatAccount& account_;
  double start_time_;
  std::int64_t start_step_;
  KSP ksp_ = nullptr;
  std::optional<Solver> solver_;
  petsc::Vector state_, work_;
  petsc::Callbacks callbacks_;
  const std::function<bool()>* after_step_ = nullptr;
  Vec replayed_ = nullptr;  // while set, the outcome of a step that is not solved for
  double stage_time_ = 0;
  bool own_atol_ = true;

  Iterations iterations_;
  PetscInt counted_ = 0;  // of the iterations that TS has summed
};

/// Collective. Replaces a first guess by the steady state at time 0.
Iterations solve_steady(coupling::System& system, Vec state);

/// The default of -ksp_rtol: the algebraic error allowed, relative to the change in a step.
double default_tolerance(const coupling::Discretisation& discretisation);

}  // namespace ltn::solve

#pragma once

#include <functional>
#include <optional>

#include "solve/leftover.hpp"
#include "solve/stages.hpp"
#include "solve/timeline.hpp"

namespace ltn::solve {

/// Runs PETSc's TS on the system.
class Stepper {
 public:
  /// Collective. Builds the preconditioner. The arguments must outlive this object.
  Stepper(coupling::System& system, Method& method, const Schedule& schedule,
          const Timeline& timeline, Course& course);
  Stepper(const Stepper&) = delete;
  Stepper& operator=(const Stepper&) = delete;

  /// Collective. Steps until a time, -ts_max_steps, or `after_step` returns false. Throws a
  /// NumericalError if a step fails.
  void run(double until, const std::function<bool()>& after_step);

  /// Call it when a law has changed between two runs.
  void forget_laws() { solver_->forget(); }

  const Iterations& iterations() const { return iterations_; }

 private:
  void connect();
  void replay_history();
  void set_tolerance();
  void plan_step();
  void begin_step();
  double reduce_leftover(Vec state);  // of a solved stage; it leaves the residual in `work_`
  void finish_stage(Vec state);
  void finish_step();
  [[noreturn]] void give_up(const std::string& reason) const;

  coupling::System& system_;
  Method& method_;
  const Schedule& schedule_;
  const Timeline& timeline_;
  History& history_;
  const HeatAccount& account_;
  Stages stages_;
  SNES snes_ = nullptr;
  KSP ksp_ = nullptr;
  petsc::Callbacks callbacks_;
  std::optional<Solver> solver_;
  std::optional<Newton> newton_;
  std::optional<Leftover> leftover_;
  petsc::Vector state_, work_;
  const std::function<bool()>* after_step_ = nullptr;
  Vec replayed_ = nullptr;  // while set, the outcome of a step that is not solved for
  double until_ = 0;
  double planned_end_ = 0;
  double stage_time_ = 0;
  bool own_atol_ = true;
  std::string newton_failure_;  // the last one of this step

  Iterations iterations_;
  PetscInt counted_ = 0;  // of the KSP's iterations
};

}  // namespace ltn::solve

#pragma once

#include <optional>

#include "solve/account.hpp"
#include "solve/newton.hpp"
#include "solve/range_guard.hpp"
#include "solve/schedule.hpp"

namespace ltn::solve {

/// All that a run has come to, and that a checkpoint keeps.
struct Course {
  /// Collective. The system must outlive this object.
  Course(coupling::System& system, History past, const Saved& saved)
      : history(std::move(past)),
        account(system, history, saved),
        guard(system, history.state(), saved) {}
  Course(const Course&) = delete;
  Course& operator=(const Course&) = delete;

  History history;
  HeatAccount account;
  RangeGuard guard;
};

/// The equations of a step's stages. TS chooses their times, but it would difference u, and it is
/// the heat H(u) that must be differenced; so dH/dt is formed here. All of it is collective.
class Stages {
 public:
  /// The arguments must outlive this object.
  Stages(coupling::System& system, const Method& method, const Schedule& schedule, Course& course);

  const Stage& current() const { return stage_; }

  /// Call it when the history has changed in any other way than by `accept`.
  void read_history();

  /// Sets up the stage at a time within a step of this length, and fills a first guess that meets
  /// the constraints. With `newton`, the guess respects melting.
  void begin(double time, double step, Vec guess, const Newton* newton);

  /// Of that stage, for a solver's trial as in `Constraints::complete`; or at the time of the
  /// step's start, F alone.
  void residual(double time, Vec trial, Vec result);
  /// Its sum, at the time of the stage.
  double leftover(Vec state);

  /// The heat that the stage moves in unit time.
  double heat_moved(Vec state);

  /// Call it when the stage is solved, with the heat that this has left over in unit time. It may
  /// change the state a little.
  void end(Vec state, double leftover);

  /// Adds the outcome of a step to the course.
  void accept(double time, Vec state);

 private:
  void guess_at(double time, Vec guess, const Newton* newton) const;
  Vec storing_at(Vec state);  // dH/dt
  void choose_weights(double time);

  coupling::System& system_;
  const Method& method_;
  const Schedule& schedule_;
  Course& course_;
  History& history_;
  Stage stage_;
  std::vector<petsc::Vector> heats_;  // H of the newest states
  std::optional<double> half_time_;   // once the half step is solved
  petsc::Vector half_state_;
  petsc::Vector known_;  // dH/dt less w₀ (H(u) − H₁)
  petsc::Vector storing_;
  petsc::Vector start_, completed_;  // the stage's first guess, and its last trial
};

/// Collective. dH/dt at the newest state, from a polynomial of at most this degree.
petsc::Vector storing_rate(coupling::System& system, const History& history, int degree);

}  // namespace ltn::solve

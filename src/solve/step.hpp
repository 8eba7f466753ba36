#pragma once

#include "solve/method.hpp"
#include "solve/newton.hpp"
#include "solve/schedule.hpp"

namespace ltn::solve {

/// One try at the step from a state to a later time. It differences H(u), and not u, and adds up
/// the account by the same rule. See "Steps" in docs/method.md. All of it is collective.
class Step {
 public:
  /// What all steps of a run share.
  struct Tools {
    const model::Model& model;
    const Method& method;
    const Schedule& schedule;
    Newton& newton;
  };

  /// `stored` has H of the state's newest solutions, as many as the method uses. The arguments must
  /// outlive this object.
  Step(const Tools& tools, const model::State& state, const std::vector<petsc::Vector>& stored,
       double end);

  /// Leaves the solution at the end in u. The iterations are those of all its stages.
  Newton::Outcome solve(Vec u);

  /// Adds an estimate of the error of that solution to `result`, and returns the power of the step
  /// to which it is proportional; or 0 if the past is too short for one.
  int add_error(Vec u, Vec result) const;

  /// Takes the step into the state that it began from, and into its values of H.
  void accept(Vec u, model::State& state, std::vector<petsc::Vector>& stored) const;

 private:
  /// A solution that a stage builds on.
  struct Past {
    double time;
    Vec u, stored;  // the second is null for one that is too old to count
    model::Totals totals;
  };

  /// What a stage comes to, beside its solution.
  struct Result {
    model::Bounds bounds;
    model::Rates rates;
    model::Totals totals;  // with nothing stored yet
    double leftover = 0;   // in unit time
  };

  void guess_at(double time, Vec u) const;
  /// The weights of H at a time and at the solutions before it. It fills `known_`.
  std::vector<double> weigh_past(double time);
  Newton::Outcome solve_stage(double time, Vec u);
  double finish_stage(const Stage& stage, double start_share, Vec u) const;

  const Tools& tools_;
  const model::State& state_;
  double end_;
  std::vector<Past> past_;  // those of the state, and then a half step's
  petsc::Vector half_u_, half_stored_, known_;
  Result result_;  // of the last stage
};

/// Collective. H of a history's newest solutions, at most so many.
std::vector<petsc::Vector> stored_in(const model::Model& model, const model::History& history,
                                     int count);

/// Collective. dH/dt at the newest solution, from a polynomial of at most this degree.
petsc::Vector storing_rate(const model::Model& model, const model::History& history, int degree);

}  // namespace ltn::solve

#pragma once

#include "solve/companion.hpp"
#include "solve/step.hpp"
#include "solve/timeline.hpp"

namespace ltn::solve {

/// Takes a state through time. PETSc's TS has the loop, with its monitors and its control of the
/// steps' lengths; each step is a `Step`. All of it is collective.
class Integrator {
 public:
  /// Builds the preconditioner for the state's next step. All but the state must outlive this
  /// object.
  Integrator(const model::Model& model, const Method& method, const Schedule& schedule,
             const Timeline& timeline, const model::State& state, double tolerance,
             Companion* companion = nullptr);
  Integrator(const Integrator&) = delete;
  Integrator& operator=(const Integrator&) = delete;

  /// Steps until a time, -ts_max_steps, or `after_step` returns false. Throws a NumericalError if a
  /// step fails.
  void run(model::State& state, double until, const std::function<bool()>& after_step);

  /// Call it when a law has changed between two runs.
  void forget_laws() { newton_.linear_solver().forget(); }

  const Iterations& iterations() const { return iterations_; }

 private:
  /// One call of `run`.
  struct Run {
    model::State& state;
    double until;
    const std::function<bool()>& after_step;
    std::vector<petsc::Vector> stored;  // H of its newest solutions
    const Step* step = nullptr;         // that is being judged
  };

  void connect();
  void expect_change(const model::State& state);
  double planned_end(model::State& state, double until) const;
  void take_step(Run& run);
  /// Leaves the state with the arrays of the end of the step, and returns true; or as it was.
  bool settles(Run& run, std::optional<Step>& step, double end);
  [[noreturn]] void give_up(const model::State& state, const std::string& newton_failure,
                            const char* reason);

  const Method& method_;
  const Schedule& schedule_;
  const Timeline& timeline_;
  Companion* companion_;  // may be null
  Newton newton_;
  Step::Tools tools_;
  petsc::Callbacks callbacks_;
  petsc::Vector u_;
  Run* run_ = nullptr;
  Iterations iterations_;
};

}  // namespace ltn::solve

#pragma once

#include "run/callables.hpp"
#include "run/recorder.hpp"
#include "run/resolution.hpp"
#include "solve/integrator.hpp"

namespace ltn::run {

/// A run in time: its steps, what watches over them, and what is written as they go. All of it is
/// collective.
class Transient {
 public:
  /// The arguments must outlive this.
  Transient(setup::CheckedProblem& checked, DiscreteProblem& discrete, Recorder& recorder,
            model::State& state);

  /// As `Simulation::advance`.
  bool advance(double time, const std::function<bool()>& should_stop);

  /// Call it when the data jump at the present time. The method then starts afresh.
  void mark_jump() { schedule_.add_event(state_.time()); }

  /// Writes the last state and its checkpoint.
  void close();

  bool has_ended() const { return schedule_.has_ended(state_.time()); }
  solve::Iterations iterations() const {
    return integrator_ ? integrator_->iterations() : solve::Iterations{};
  }
  /// dH/dt at the newest solution.
  petsc::Vector storing_rate() const {
    return solve::storing_rate(equation_.model, state_.history, method_.order);
  }

 private:
  void look_ahead(double from, double to);
  void extend_to(double time);
  solve::Integrator& integrator();

  setup::CheckedProblem& checked_;
  heat::Equation& equation_;
  solve::Companion* companion_;
  solve::Schedule& schedule_;
  Recorder& recorder_;
  const solve::Method& method_;
  model::State& state_;
  solve::Timeline timeline_;
  std::optional<solve::Integrator> integrator_;
  ResolutionWatch resolution_;
  CallableWatch callables_;
  bool has_looked_ = false;
  bool warned_of_steps_ = false;
  bool failed_ = false;
};

}  // namespace ltn::run

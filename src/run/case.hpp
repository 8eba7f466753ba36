#pragma once

#include "ltn/ltn.hpp"
#include "run/transient.hpp"
#include "setup/checks.hpp"
#include "solve/steady.hpp"

namespace ltn::run {

/// A problem on one mesh, with the state that it has come to. All of it is collective.
class Case {
 public:
  /// Sets it up, and touches no file of results. It goes on from the case `before`, if that is
  /// given: one of the same part with fewer cracks.
  Case(std::unique_ptr<setup::CheckedProblem> checked, io::Report figures, const Case* before);

  /// Starts the files, or takes them over from that case.
  void open(Case* before);

  /// As those of a `Simulation`.
  bool advance(double time, const std::function<bool()>& should_stop);
  void open_crack(const std::string& name, const std::function<bool(const Point&)>& reached);
  io::Report report() const;

  /// Advances to the final time, and writes the last state and the checkpoint.
  void finish(const std::function<bool()>& should_stop);

  const setup::CheckedProblem& checked() const { return *checked_; }
  const DiscreteProblem& discrete() const { return discrete_; }
  const model::State& state() const { return state_; }
  /// Whether it has taken a step, or has come from a checkpoint.
  bool has_begun() const { return checked_->restart || state_.history.steps > 0; }
  /// Whether it has been solved for.
  bool has_stress() const { return discrete_.solid && (transient_ || steady_outcome_); }

 private:
  bool has_given_temperatures() const {
    return setup::has_given_temperatures(checked_->problem, checked_->unrefined.domain);
  }
  void solve_steady();
  solve::Iterations iterations() const;

  std::unique_ptr<setup::CheckedProblem> checked_;
  DiscreteProblem discrete_;
  io::Report figures_;  // what no step changes
  Recorder recorder_;
  model::State state_;
  solve::Iterations earlier_iterations_;
  std::unique_ptr<Transient> transient_;
  std::optional<CallableWatch> callables_;              // of a steady problem
  std::optional<solve::SteadyOutcome> steady_outcome_;  // once it is solved
};

}  // namespace ltn::run

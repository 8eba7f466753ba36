#pragma once

#include "run/callables.hpp"
#include "run/recorder.hpp"
#include "run/resolution.hpp"
#include "solve/stability.hpp"
#include "solve/stepper.hpp"

namespace ltn::run {

/// A run in time: its steps, what watches over them, and what is written as they go. All of it is
/// collective.
class Transient {
 public:
  /// Opens the recorder's files, once nothing is left to refuse. The arguments must outlive this.
  Transient(CheckedProblem& checked, DiscreteProblem& discrete, Recorder& recorder);

  /// As `Simulation::advance`.
  bool advance(double time, const std::function<bool()>& should_stop);

  /// Call it when the data jump at the present time. The method then starts afresh.
  void mark_jump() { discrete_.schedule.add_event(course_.history.time()); }

  /// Writes the last state and its checkpoint.
  void close();

  const solve::Course& course() const { return course_; }
  bool has_ended() const { return discrete_.schedule.has_ended(course_.history.time()); }
  solve::Iterations iterations() const {
    return stepper_ ? stepper_->iterations() : solve::Iterations{};
  }
  /// dH/dt at the newest state.
  petsc::Vector storing_rate() const;

 private:
  void look_ahead(double from, double to);
  void refuse_if_unstable(std::optional<double> growth) const;

  CheckedProblem& checked_;
  DiscreteProblem& discrete_;
  Recorder& recorder_;
  solve::Method& method_;
  solve::Course course_;
  solve::Timeline timeline_;
  std::optional<solve::Stepper> stepper_;
  std::optional<solve::StabilityWatch> stability_;
  ResolutionWatch resolution_;
  CallableWatch callables_;
  bool has_looked_ = false;
  bool warned_of_steps_ = false;
  bool failed_ = false;
};

}  // namespace ltn::run

#pragma once

#include <mpi.h>

#include <functional>
#include <string>
#include <vector>

#include "solve/schedule.hpp"

namespace ltn::solve {

/// A number that shows how some data vary in time: a part of a formula, or a mean over some places.
struct Signal {
  std::string name;  ///< of the data, for messages
  std::function<double(double time)> at;
  /// The least jump that is an event, as a share of the signal's range.
  double least_jump = 1e-4;
  /// The share of its variation that steps may miss without a warning.
  double tolerance = 0.01;
};

/// What the data do between the steps. It samples them finely enough to see any pulse that lasts a
/// thousandth of the run.
class Timeline {
 public:
  Timeline() = default;

  /// Collective; only rank 0's signals are read. Adds their jumps to the schedule's events.
  Timeline(MPI_Comm comm, const std::vector<Signal>& signals, Schedule& schedule, bool adaptive);

  /// The jumps that were no events before.
  const std::vector<double>& found() const { return found_; }

  /// What fixed steps would miss; empty if nothing.
  const std::string& warning() const { return warning_; }

  /// The longest part of a step from `time` over which the data are nearly linear.
  double longest_step(double time, double step) const;

 private:
  double spacing_ = 0;
  std::vector<double> found_;
  std::string warning_;
  /// For adaptive steps: the samples of each signal, without its jumps, in units of its variation.
  std::vector<std::vector<double>> samples_;
};

}  // namespace ltn::solve

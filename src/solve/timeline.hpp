#pragma once

#include <mpi.h>

#include <functional>
#include <string>
#include <vector>

#include "solve/method.hpp"
#include "solve/schedule.hpp"

namespace ltn::solve {

/// A number that shows how some data vary in time: a part of a formula, or a mean over some places.
struct Signal {
  std::string name;  ///< of the data, for messages
  std::function<double(double time)> at;
  /// The times between two others at which it may jump, bend or peak; null for a callable.
  std::function<std::vector<double>(double from, double to)> landmarks{};
  /// The least jump that is an event, as a share of the signal's range.
  double least_jump = 1e-4;
  /// The share of its variation that steps may miss without a warning.
  double tolerance = 0.01;
};

/// What the data do between the steps. It reads them at their landmarks, such as a table's rows,
/// and finely enough to see any pulse that lasts a thousandth of the run.
class Timeline {
 public:
  /// Only rank 0's signals are read.
  Timeline(MPI_Comm comm, std::vector<Signal> signals, const Method& method);

  struct Findings {
    std::vector<double> jumps;    ///< that were no events before
    std::vector<double> corners;  ///< likewise
    std::string warning;          ///< of what fixed steps would still miss
  };

  /// Collective. Looks at a span of time, and adds its jumps to the schedule's events. Where fixed
  /// steps would miss data that are straight between their landmarks, it adds those as corners.
  Findings survey(double from, double to, Schedule& schedule);

  /// Whether the calling program can change any of the signals.
  bool has_callables() const;

  bool is_corner(double time) const { return corners_.is_event(time); }

  /// The longest part of a step from `time`, down to the `shortest`, over which the data of the
  /// last survey are nearly linear.
  double longest_step(double time, double step, double shortest) const;

 private:
  /// The largest that the surveys have found, so that a short one has a measure.
  struct Extent {
    double range = 0;
    double variation = 0;  // the integral of the distance from the median
  };

  void survey_on_root(double from, double to, Schedule& schedule, Findings& findings);

  MPI_Comm comm_;
  std::vector<Signal> signals_;
  std::vector<Extent> extents_;
  bool adaptive_;
  bool follows_corners_;  // steps of first order would not take in a ramp's heat
  Schedule corners_;
  /// For adaptive steps: the samples of each signal, without its jumps, in units of its variation.
  std::vector<std::vector<double>> times_, samples_;
};

}  // namespace ltn::solve

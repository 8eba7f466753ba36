#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace ltn::solve {

/// When steps end. Fixed ones end at `origin` plus multiples of `dt`. All end at the events, which
/// are the times at which data jump, and at the final time.
struct Schedule {
  double final_time = 1;
  double dt = 0.01;
  double origin = 0;
  std::vector<double> events{};  ///< ascending

  /// Times that are closer than this are one.
  double blur() const { return 1e-12 * final_time; }
  /// Rounding never adds a fixed step as short as this.
  double slack() const { return 1e-6 * std::min(dt, final_time); }

  bool has_ended(double time) const { return time >= final_time - slack(); }

  bool is_event(double time) const {
    const auto next = std::ranges::lower_bound(events, time - blur());
    return next != events.end() && *next <= time + blur();
  }

  /// The times at which a step reads the data of its end, and of its start. A formula may give
  /// either side's value at a jump itself.
  double before(double time) const { return is_event(time) ? time - 3 * blur() : time; }
  double after(double time) const { return is_event(time) ? time + 3 * blur() : time; }

  /// The first event after `time`, or `limit` if that comes sooner.
  double next_stop(double time, double limit) const {
    const auto next = std::ranges::upper_bound(events, time + blur());
    return next != events.end() && *next < limit - blur() ? *next : limit;
  }

  /// The end of the fixed step that starts at `time`.
  double step_end(double time, double limit) const {
    if (dt == 0) return limit;
    const double on_grid = origin + (std::floor((time - origin + slack()) / dt) + 1) * dt;
    const double stop = next_stop(time, limit);
    return on_grid < stop - slack() ? on_grid : stop;
  }
  double step_end(double time) const { return step_end(time, final_time); }

  /// The time at which the fixed step from `time` reads the data.
  double next_data_time(double time) const { return before(step_end(time)); }

  void add_event(double time) {
    if (!is_event(time)) events.insert(std::ranges::lower_bound(events, time), time);
  }
};

}  // namespace ltn::solve

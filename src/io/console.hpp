#pragma once

#include <mpi.h>

#include <chrono>
#include <cstdint>
#include <cstdio>
#include <set>
#include <string>
#include <string_view>

#include "ltn/io/report.hpp"

namespace ltn::io {

/// Text for people. Only rank 0 prints, and no call communicates.
class Console {
 public:
  /// When quiet it prints warnings only.
  explicit Console(MPI_Comm comm, bool quiet = false, std::FILE* out = stdout,
                   std::FILE* err = stderr);

  void line(std::string_view text);
  /// A label and its value, in two aligned columns.
  void entry(std::string_view label, std::string_view value);
  void notice(std::string_view text);   ///< "Note: " and the text
  void warning(std::string_view text);  ///< "Warning: " and the text, on standard error

  /// From now on, a notice or a warning that has been printed is not printed again.
  void skip_repeats() { skips_repeats_ = true; }

  bool is_terminal() const { return terminal_; }
  /// On a terminal, a line that the next output replaces. Empty text removes it.
  void status(std::string_view text);

 private:
  std::FILE* out_;  ///< null where nothing is printed
  std::FILE* err_;
  bool terminal_;
  bool status_shown_ = false;
  bool skips_repeats_ = false;
  std::set<std::string, std::less<>> said_;
};

/// The progress of time stepping: one updating line on a terminal, a few lines in a log file.
class Progress {
 public:
  using Clock = std::chrono::steady_clock;

  /// `start` is the simulated time at which this run begins: after a restart, the checkpoint's.
  Progress(Console& console, double start, double end, Clock::time_point now = Clock::now());
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  /// Call it after every step.
  void update(std::int64_t step, double time, Clock::time_point now = Clock::now());
  /// Call it during a step. One that takes long shows how often it has solved for the stress.
  void pulse(Clock::time_point now = Clock::now());

 private:
  void say(const std::string& text);

  Console* console_;
  double start_, end_;
  Clock::time_point began_, shown_, pulsed_;
  std::int64_t solves_ = 0;  // in this step
  double time_;
  double shown_fraction_ = 0;
};

/// "0.25 s", "42 s", "3 min 20 s" or "2 h 05 min".
std::string format_duration(double seconds);

/// "1,234,567".
std::string format_count(std::int64_t count);

/// The β scan, steps, range, errors, probes, heat flows, iterations, time and memory.
void print_results(Console& console, const Report& report);

}  // namespace ltn::io

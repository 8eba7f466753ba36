#pragma once

#include <optional>

#include "io/fields.hpp"
#include "io/history_file.hpp"
#include "run/discrete_problem.hpp"
#include "run/probes.hpp"
#include "solve/stages.hpp"

namespace ltn::run {

/// Decides when fields, histories and checkpoints are written. All of it is collective.
class Recorder {
 public:
  /// Touches no file.
  Recorder(const CheckedProblem& checked, const DiscreteProblem& discrete);

  /// The initial state, or what the checkpoint of -restart holds.
  solve::History starting_point() const;

  /// Starts the files, or continues them after a restart, and removes those that an earlier run
  /// left.
  void open(const solve::History& history);
  /// The same for a run in time.
  void open(const solve::Course& course);

  /// Writes what is due after a step.
  void record(const solve::Course& course);

  /// Writes the last state, and its checkpoint.
  void close(const solve::Course& course, bool stopped);

  std::vector<double> probe_values(Vec state) const { return probes_.values(state); }

 private:
  void check_probe_history(const solve::History& history) const;
  io::Derived derived() const;
  void write_heat(const solve::Course& course);
  bool fields_due(std::int64_t step) const;
  void write_checkpoint(const solve::Course& course, bool stopped);

  const CheckedProblem& checked_;
  const DiscreteProblem& discrete_;
  const problem::Output& output_;
  Probes probes_;
  std::optional<io::Ordering> ordering_;
  std::optional<io::FieldFile> fields_;
  std::optional<io::HistoryFile> probe_file_, heat_file_;
  bool resumed_ = false;  // whether the files hold this run's past
  double last_checkpoint_ = MPI_Wtime();
};

}  // namespace ltn::run

#pragma once

#include <optional>

#include "io/fields.hpp"
#include "io/probes.hpp"
#include "run/discrete_problem.hpp"
#include "run/probes.hpp"
#include "solve/stages.hpp"

namespace ltn::run {

/// Decides when fields, probes and checkpoints are written. All of it is collective.
class Recorder {
 public:
  /// Touches no file.
  Recorder(const CheckedProblem& checked, const DiscreteProblem& discrete);

  /// The initial state, or what the checkpoint of -restart holds.
  solve::History starting_point() const;

  /// Starts the files, or continues them after a restart, and removes those that an earlier run
  /// left.
  void open(const solve::History& history);

  /// Writes what is due after a step.
  void record(const solve::Course& course);

  /// Writes the last state, and its checkpoint.
  void close(const solve::Course& course, bool stopped);

  std::vector<double> probe_values(Vec state) const { return probes_.values(state); }

 private:
  void check_probe_history(const solve::History& history) const;
  io::Derived derived() const;
  bool fields_due(std::int64_t step) const;
  void write_checkpoint(const solve::Course& course, bool stopped);

  const CheckedProblem& checked_;
  const DiscreteProblem& discrete_;
  const problem::Output& output_;
  Probes probes_;
  std::optional<io::Ordering> ordering_;
  std::optional<io::FieldFile> fields_;
  std::optional<io::ProbeFile> probe_file_;
  double last_checkpoint_ = MPI_Wtime();
};

}  // namespace ltn::run

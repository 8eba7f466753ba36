#pragma once

#include <optional>

#include "io/fields.hpp"
#include "io/probes.hpp"
#include "run/discrete_problem.hpp"
#include "run/probes.hpp"

namespace ltn::run {

/// Decides when fields, probes and checkpoints are written. All of it is collective.
class Recorder {
 public:
  /// Touches no file.
  Recorder(const CheckedProblem& checked, const DiscreteProblem& discrete);

  /// The initial state, or what the checkpoint of -restart holds.
  solve::History starting_point() const;

  /// Starts the files, or continues them after a restart.
  void open(const solve::History& history);

  /// Writes what is due after a step.
  void record(const solve::History& history, const solve::HeatAccount& account);

  /// Writes the last state, and its checkpoint.
  void close(const solve::History& history, const solve::HeatAccount& account, bool stopped);

  std::vector<double> probe_values(Vec state) const { return probes_.values(state); }

 private:
  bool fields_due(std::int64_t step) const;
  void write_checkpoint(const solve::History& history, const solve::HeatAccount& account,
                        bool stopped);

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

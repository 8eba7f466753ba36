#pragma once

#include <optional>

#include "io/fields.hpp"
#include "io/history_file.hpp"
#include "run/discrete_problem.hpp"
#include "run/probes.hpp"

namespace ltn::run {

/// Decides when fields, histories and checkpoints are written. All of it is collective.
class Recorder {
 public:
  /// Touches no file. The arguments must outlive this object; `figures` are the scheme's.
  Recorder(const setup::CheckedProblem& checked, const DiscreteProblem& discrete,
           const io::Report& figures);

  /// That of the files, if the run reads or writes any.
  const std::optional<io::Ordering>& ordering() const { return ordering_; }

  /// Starts the files, or continues them after a restart, and removes those that an earlier run
  /// left. The state must be the run's, and outlive this object.
  void open(const model::State& state);

  /// In place of that, after a change of the mesh. The histories go on, and the fields so far get a
  /// name of their own.
  void take_over(Recorder& before, const model::State& theirs, const model::State& state);

  /// Writes what is due after a step.
  void record(const model::State& state);

  /// Writes the last state, and its checkpoint.
  void close(const model::State& state, bool stopped);

  /// Writes some fields to files of their own, whose prefix ends so, as if at the times 1, 2, ….
  void write_series(const std::string& ending, std::span<const petsc::Vector> fields) const;

  std::vector<double> probe_values(Vec u) const { return probes_.values(u); }

 private:
  void check_probe_history(const model::State& state) const;
  io::Derived derived(const model::State& state) const;
  void start_fields(const model::State& state, std::optional<double> kept_time);
  void write_histories(const model::State& state);
  void write_fields(const model::State& state);
  bool fields_due(std::int64_t step) const;
  void write_checkpoint(const model::State& state, bool stopped);

  const setup::CheckedProblem& checked_;
  const DiscreteProblem& discrete_;
  const io::Report& figures_;
  const problem::Output& output_;
  Probes probes_;
  std::optional<io::Ordering> ordering_;
  std::optional<io::FieldFile> fields_;
  std::optional<io::HistoryFile> probe_file_, heat_file_, solid_file_;
  int meshes_before_ = 0;
  double last_checkpoint_ = MPI_Wtime();
};

}  // namespace ltn::run

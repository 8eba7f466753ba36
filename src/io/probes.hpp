#pragma once

#include <mpi.h>

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "ltn/problem/point.hpp"

namespace ltn::io {

/// PREFIX.probes.csv: a header, then the time and each probe's value on one line for each step.
class ProbeFile {
 public:
  /// Collective. Starts the file anew. With `resume_time`, the time of a checkpoint, it keeps an
  /// existing file's whole lines up to that time instead.
  ProbeFile(MPI_Comm comm, const std::string& prefix, std::span<const Point> probes, int dimension,
            std::optional<double> resume_time = std::nullopt);

  /// Collective, and changes nothing. Throws if a restart could not continue the file.
  static void check_resumable(MPI_Comm comm, const std::string& prefix,
                              std::span<const Point> probes, int dimension);

  /// What this problem's probes have read at some time.
  struct Known {
    double time = 0;
    std::vector<double> values;
    double tolerance = 0;
  };

  /// Collective, and changes nothing. The file does not say which problem it is of, so this throws
  /// unless it is empty or missing, or one of its lines is `known`.
  static void check_origin(MPI_Comm comm, const std::string& prefix, std::span<const Known> known);

  /// Collective. Removes the history that an earlier run has left under this prefix.
  static void remove_stale(MPI_Comm comm, const std::string& prefix);

  /// Collective. Adds a line with rank 0's values, unless the file has already reached this time.
  void write(double time, std::span<const double> values);

 private:
  MPI_Comm comm_;
  std::string path_;
  std::optional<double> last_time_;  ///< on rank 0
};

}  // namespace ltn::io

#pragma once

#include <mpi.h>

#include <optional>
#include <span>
#include <string>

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

  /// Collective. Adds a line with rank 0's values, unless the file has already reached this time.
  void write(double time, std::span<const double> values);

 private:
  MPI_Comm comm_;
  std::string path_;
  std::optional<double> last_time_;  ///< on rank 0
};

}  // namespace ltn::io

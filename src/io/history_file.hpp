#pragma once

#include <mpi.h>

#include <istream>
#include <optional>
#include <span>
#include <string>

namespace ltn::io {

/// A CSV file with a header, and then the time and some values on one line for each step. All of it
/// is collective.
class HistoryFile {
 public:
  /// Starts the file anew. With `resume_time`, the time of a checkpoint, it keeps an existing
  /// file's whole lines up to that time instead.
  HistoryFile(MPI_Comm comm, std::string path, const std::string& header,
              std::optional<double> resume_time = std::nullopt);

  /// Changes nothing. Throws if a restart could not continue the file.
  static void check_resumable(MPI_Comm comm, const std::string& path, const std::string& header);

  /// Removes the file if its header begins with `start`, as that of an earlier run does.
  static void remove_stale(MPI_Comm comm, const std::string& path, const std::string& start);

  /// Adds a line with rank 0's values, unless the file has already reached this time.
  void write(double time, std::span<const double> values);

 private:
  MPI_Comm comm_;
  std::string path_;
  std::optional<double> last_time_;  ///< on rank 0
};

inline constexpr const char* history_cure = "Move it away, or give another -output.";

/// False at the end of the file, and for a last line that a kill has cut short.
bool read_whole_line(std::istream& file, std::string& line);

}  // namespace ltn::io

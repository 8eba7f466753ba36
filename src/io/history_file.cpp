#include "io/history_file.hpp"

#include <fmt/format.h>

#include <charconv>
#include <filesystem>
#include <fstream>

#include "files/disk.hpp"
#include "ltn/petsc/error.hpp"

namespace ltn::io {
namespace {

/// Whether the file has a history to go on from.
bool read_header(std::ifstream& file, const std::string& path, const std::string& header) {
  if (!disk::exists(path)) return false;
  if (!file) throw InputError(fmt::format("Cannot read {}. {}", disk::quote(path), history_cure));
  std::string line;
  const bool whole = read_whole_line(file, line);
  if (whole ? line == header : header.starts_with(line)) return whole;
  throw InputError(
      fmt::format("{} is not the history that this run writes: its first line is {}. {}",
                  disk::quote(path), disk::quote(line.substr(0, 100)), history_cure));
}

/// Drops the lines after `end`, and returns the last time that is left.
std::optional<double> cut_history(std::ifstream& file, const std::string& path, double end) {
  std::optional<double> last;
  std::streamoff kept = file.tellg();
  std::string line;
  for (std::int64_t number = 2; last != end && read_whole_line(file, line); ++number) {
    double time = 0;
    if (std::from_chars(line.data(), line.data() + line.size(), time).ec != std::errc())
      throw InputError(fmt::format("Line {} of {} does not begin with a time. {}", number,
                                   disk::quote(path), history_cure));
    if (time > end * (1 + 1e-13)) break;
    last = time;
    kept += std::ssize(line) + 1;
  }
  std::error_code error;
  std::filesystem::resize_file(path, kept, error);
  if (error) disk::cannot_write(path, error.value());
  return last;
}

}  // namespace

bool read_whole_line(std::istream& file, std::string& line) {
  return std::getline(file, line) && !file.eof();
}

HistoryFile::HistoryFile(MPI_Comm comm, std::string path, const std::string& header,
                         std::optional<double> resume_time)
    : comm_(comm), path_(std::move(path)) {
  petsc::on_root(comm, [&] {
    std::ifstream file(path_);
    if (resume_time && read_header(file, path_, header)) {
      last_time_ = cut_history(file, path_, *resume_time);
    } else {
      disk::write_file(path_, header + "\n");
    }
  });
}

void HistoryFile::check_resumable(MPI_Comm comm, const std::string& path,
                                  const std::string& header) {
  petsc::on_root(comm, [&] {
    std::ifstream file(path);
    read_header(file, path, header);
  });
}

void HistoryFile::remove_stale(MPI_Comm comm, const std::string& path, const std::string& start) {
  petsc::on_root(comm, [&] {
    std::string found(start.size(), ' ');
    if (!disk::is_stream(path)) std::ifstream(path).read(found.data(), std::ssize(found));
    if (found == start) disk::remove(path);
  });
}

void HistoryFile::write(double time, std::span<const double> values) {
  petsc::on_root(comm_, [&] {
    if (last_time_ && time <= *last_time_ * (1 + 1e-13)) return;
    std::string line = fmt::format("{}", time);
    for (const double value : values) line += fmt::format(",{}", value);
    disk::append(path_, line + "\n");
    last_time_ = time;
  });
}

}  // namespace ltn::io

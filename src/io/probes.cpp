#include "io/probes.hpp"

#include <fmt/format.h>

#include <charconv>
#include <filesystem>
#include <fstream>

#include "files/disk.hpp"
#include "io/paths.hpp"
#include "ltn/petsc/error.hpp"
#include "text/numbers.hpp"
#include "text/text.hpp"

namespace ltn::io {
namespace {

const char* const probe_cure = "Move it away, or give another -output.";

/// "time,u(0.5 0.25),...": with no comma inside a name, nothing needs quotes.
std::string probe_header(std::span<const Point> probes, int dimension) {
  std::string header = "time";
  for (const Point& probe : probes) {
    header += fmt::format(",u({} {}", probe.x, probe.y);
    header += dimension == 3 ? fmt::format(" {})", probe.z) : ")";
  }
  return header;
}

/// False at the end of the file, and for a last line that a kill has cut short.
bool read_whole_line(std::istream& file, std::string& line) {
  return std::getline(file, line) && !file.eof();
}

/// Whether the file has a history to go on from.
bool read_probe_header(std::ifstream& file, const std::string& path, const std::string& header) {
  if (!disk::exists(path)) return false;
  if (!file) throw InputError(fmt::format("Cannot read {}. {}", disk::quote(path), probe_cure));
  std::string line;
  const bool whole = read_whole_line(file, line);
  if (whole ? line == header : header.starts_with(line)) return whole;
  throw InputError(fmt::format("{} is not the history of these probes: its first line is {}. {}",
                               disk::quote(path), disk::quote(line.substr(0, 100)), probe_cure));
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
                                   disk::quote(path), probe_cure));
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

ProbeFile::ProbeFile(MPI_Comm comm, const std::string& prefix, std::span<const Point> probes,
                     int dimension, std::optional<double> resume_time)
    : comm_(comm), path_(probes_path(prefix)) {
  petsc::on_root(comm, [&] {
    const std::string header = probe_header(probes, dimension);
    std::ifstream file(path_);
    if (resume_time && read_probe_header(file, path_, header)) {
      last_time_ = cut_history(file, path_, *resume_time);
    } else {
      disk::write_file(path_, header + "\n");
    }
  });
}

void ProbeFile::check_resumable(MPI_Comm comm, const std::string& prefix,
                                std::span<const Point> probes, int dimension) {
  petsc::on_root(comm, [&] {
    std::ifstream file(probes_path(prefix));
    read_probe_header(file, probes_path(prefix), probe_header(probes, dimension));
  });
}

void ProbeFile::check_origin(MPI_Comm comm, const std::string& prefix,
                             std::span<const Known> known) {
  petsc::on_root(comm, [&] {
    std::ifstream file(probes_path(prefix));
    std::string line;
    read_whole_line(file, line);
    bool empty = true;
    for (; read_whole_line(file, line); empty = false) {
      const std::vector<std::string_view> cells = split(line, ',');
      for (const Known& state : known) {
        const auto near = [](double tolerance) {
          return [=](std::string_view cell, double value) {
            return std::abs(to_number(cell).value_or(NAN) - value) <= tolerance;
          };
        };
        if (near(1e-12 * state.time)(cells[0], state.time) &&
            std::ranges::equal(std::span(cells).subspan(1), state.values, near(state.tolerance)))
          return;
      }
    }
    if (!empty)
      throw InputError(
          fmt::format("{} is the probe history of another run: it fits neither the checkpoint nor "
                      "the fields. {}",
                      disk::quote(probes_path(prefix)), probe_cure));
  });
}

void ProbeFile::remove_stale(MPI_Comm comm, const std::string& prefix) {
  petsc::on_root(comm, [&] {
    std::string start(7, ' ');
    if (!disk::is_stream(probes_path(prefix)))
      std::ifstream(probes_path(prefix)).read(start.data(), 7);
    if (start == "time,u(") disk::remove(probes_path(prefix));
  });
}

void ProbeFile::write(double time, std::span<const double> values) {
  petsc::on_root(comm_, [&] {
    if (last_time_ && time <= *last_time_ * (1 + 1e-13)) return;
    std::string line = fmt::format("{}", time);
    for (const double value : values) line += fmt::format(",{}", value);
    disk::append(path_, line + "\n");
    last_time_ = time;
  });
}

}  // namespace ltn::io

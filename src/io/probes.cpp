#include "io/probes.hpp"

#include <fmt/format.h>

#include <fstream>

#include "files/disk.hpp"
#include "io/history_file.hpp"
#include "io/paths.hpp"
#include "ltn/petsc/error.hpp"
#include "text/numbers.hpp"
#include "text/text.hpp"

namespace ltn::io {

std::string probe_header(std::span<const Point> probes, int dimension) {
  std::string header = "time";
  for (const Point& probe : probes) {
    header += fmt::format(",u({} {}", probe.x, probe.y);
    header += dimension == 3 ? fmt::format(" {})", probe.z) : ")";
  }
  return header;
}

void check_probe_origin(MPI_Comm comm, const std::string& prefix,
                        std::span<const KnownProbes> known) {
  petsc::on_root(comm, [&] {
    std::ifstream file(probes_path(prefix));
    std::string line;
    read_whole_line(file, line);
    bool empty = true;
    for (; read_whole_line(file, line); empty = false) {
      const std::vector<std::string_view> cells = split(line, ',');
      for (const KnownProbes& state : known) {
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
                      disk::quote(probes_path(prefix)), history_cure));
  });
}

}  // namespace ltn::io

#pragma once

#include <mpi.h>

#include <span>
#include <string>
#include <vector>

#include "ltn/problem/point.hpp"

// PREFIX.probes.csv, which is a HistoryFile.
namespace ltn::io {

/// "time,u(0.5 0.25),...": with no comma inside a name, nothing needs quotes.
std::string probe_header(std::span<const Point> probes, int dimension);

/// What this problem's probes have read at some time.
struct KnownProbes {
  double time = 0;
  std::vector<double> values;
  double tolerance = 0;
};

/// Collective, and changes nothing. The file does not say which problem it is of, so this throws
/// unless it is empty or missing, or one of its lines is `known`.
void check_probe_origin(MPI_Comm comm, const std::string& prefix,
                        std::span<const KnownProbes> known);

}  // namespace ltn::io

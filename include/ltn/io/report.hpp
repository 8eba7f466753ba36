#pragma once

#include <mpi.h>

#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace ltn::io {

/// The results of a run, under the keys of the JSON report. What is unset or empty is left out.
struct Report {
  enum class Status { finished, stopped };
  struct Unknowns {
    std::optional<std::int64_t> nonlocal, local;
  };
  struct Norms {
    double max = 0, l2 = 0;
  };
  struct Errors {
    std::optional<Norms> nonlocal, local;
  };
  struct Range {
    double min = 0, max = 0;
  };
  struct Iterations {
    double mean = 0;
    std::int64_t max = 0;
  };
  struct Seconds {
    double mesh = 0, neighbours = 0, weights = 0, assembly = 0, beta = 0, solve = 0, output = 0;
    double total = 0;
  };

  Status status = Status::finished;
  std::string version;
  int ranks = 1;
  int dimension = 2;
  std::map<std::string, std::string> options;

  double h = 0;
  std::optional<double> horizon, beta;
  std::optional<std::int64_t> steps;
  std::optional<double> time;
  std::optional<double> spectral_radius;
  std::vector<std::array<double, 2>> beta_scan;  ///< βh and ρ

  Unknowns unknowns;
  std::int64_t nonzeros = 0;
  Errors error;
  std::optional<Range> range;
  std::vector<double> probes;
  std::map<std::string, double> heat_flow;

  std::optional<Iterations> iterations;
  Seconds seconds;
  double memory_mb = 0;
  std::map<std::string, double> parallel;  ///< memory of a rank, halo sizes, message counts
};

std::string to_json(const Report& report);

/// Collective. Rank 0's report replaces the file in one move.
void write_report(MPI_Comm comm, const std::string& path, const Report& report);

}  // namespace ltn::io

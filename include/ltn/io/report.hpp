#pragma once

#include <mpi.h>

#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "ltn/problem/point.hpp"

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
    double stress = 0;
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

  struct Heat {
    double supplied = 0, leaving = 0, stored = 0, imbalance = 0;
    double since = 0;  ///< not 0 after a restart from a checkpoint that has no account
    /// What the equations leave over before any correction, over the heat moved.
    double residual = 0;
  };
  std::optional<Heat> heat;
  std::optional<std::array<double, 2>> horizon_range;  ///< the smallest and the largest δ
  std::optional<double> element_share;
  struct Weights {
    std::int64_t iterations = 0;
    double patch_error = 0;
    std::int64_t bonds = 0, given_up = 0;  ///< finite elements stand in for the latter
  };
  std::optional<Weights> weights;  ///< of the solve for the bonds
  std::map<std::string, Range> boundary_range;

  struct Newton {
    double iterations = 0;  ///< in a step, on average
    std::int64_t cuts = 0;  ///< of steps in which it failed
  };
  std::optional<Newton> newton;
  std::optional<double> liquid_volume;

  /// A tip of a crack, or a point of its front.
  struct Tip {
    Point at;
    double K_I = 0, K_II = 0, K_III = 0, G = 0;  // NOLINT(*-identifier-naming)
    std::string near;  ///< what is too near for those to hold, if anything is

    static constexpr const char* bonds = "bonds that can break";
  };

  struct Crack {
    double open = 0;       ///< its length or area
    double max_jump = 0;   ///< in the temperature
    double heat_flow = 0;  ///< across the open part, in either direction
    /// The length or area of the given crack inside the part, from its own geometry.
    std::optional<double> given{};
    std::optional<std::vector<Tip>> tips{};  ///< with stress
  };
  std::map<std::string, Crack> cracks;

  struct Peak {
    double value = 0;
    Point at;
    double time = 0;
  };
  /// The keys `displacement`, `stress`, `force` and `peak_force`.
  struct Solid {
    std::vector<Point> displacements;             ///< at the probes
    std::vector<std::array<double, 6>> stresses;  ///< there: xx, yy, zz, xy, xz and yz
    Peak max_principal, max_von_mises;
    double energy = 0, work = 0;
    std::int64_t solves = 0, iterations = 0;
    std::map<std::string, Point> forces;
    std::map<std::string, double> peak_forces;
  };
  std::optional<Solid> solid;

  struct Fracture {
    double energy = 0;                 ///< that is spent
    std::optional<double> first_time;  ///< at which a bond or a joint had broken
    std::vector<std::vector<double>> crossings;
    double bond_share = 0;
    std::int64_t solves = 0;
  };
  std::optional<Fracture> fracture;

  std::vector<double> eigenvalues;
  std::vector<std::vector<double>> effective_conductivity;  ///< row by row
};

std::string to_json(const Report& report);

/// Collective. Rank 0's report replaces the file in one move.
void write_report(MPI_Comm comm, const std::string& path, const Report& report);

}  // namespace ltn::io

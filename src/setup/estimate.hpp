#pragma once

#include <optional>

#include "domain/medium.hpp"
#include "setup/scheme.hpp"

namespace ltn::setup {

/// The size of a problem after refinement, from the unrefined mesh alone. Counts are doubles so
/// that absurd requests do not overflow.
struct Estimate {
  double nonlocal_unknowns = 0;
  double local_unknowns = 0;
  double cells = 0;
  double mesh_entries = 0;  ///< in the DMPlex of the larger side
  double neighbours = 0;    ///< of an inner point
  double nonzeros = 0;
  double memory_mb = 0;  ///< of all ranks together
  problem::Scales scales;
};

/// What is known of the refined cloud, in place of what the unrefined mesh suggests.
struct Measured {
  problem::Scales scales;
  double neighbours = 0;  ///< the mean, which a graded mesh raises far above that of an even one
};

/// Collective.
Measured measure_cloud(const domain::Medium& cloud, const bonds::Horizons& horizons);

Estimate estimate(const domain::Domain& domain, const problem::Problem& problem,
                  const Scheme& scheme, int ranks,
                  const std::optional<Measured>& measured = std::nullopt);

/// Collective. -memory_limit_mb, or else the memory of the nodes, within their control groups.
double memory_limit_mb(MPI_Comm comm, const problem::Problem& problem);

/// Why the problem cannot be solved on so many ranks with so much memory; empty if it can.
std::string obstacle(const Estimate& size, double limit_mb, int ranks);

}  // namespace ltn::setup

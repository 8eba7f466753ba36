#pragma once

#include <optional>

#include "ltn/mesh/domain.hpp"

namespace ltn::run {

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

/// δ as given, or its default. Throws an InputError unless it is positive.
double first_horizon(const problem::Problem& problem, int dimension, double h);

/// `scales`, once they are known, replace the estimated h and δ.
Estimate estimate(const mesh::Layout& layout, const problem::Problem& problem, int ranks,
                  const std::optional<problem::Scales>& scales = std::nullopt);

/// Collective. -memory_limit_mb, or else the memory of the nodes, within their control groups.
double memory_limit_mb(MPI_Comm comm, const problem::Problem& problem);

/// Why the problem cannot be solved on so many ranks with so much memory; empty if it can.
std::string obstacle(const Estimate& size, double limit_mb, int ranks);

}  // namespace ltn::run

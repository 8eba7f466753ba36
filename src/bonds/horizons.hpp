#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ltn/problem/problem.hpp"
#include "mesh/side.hpp"

namespace ltn::bonds {

/// δ at each node of the nonlocal side, ghosts too.
struct Horizons {
  std::vector<double> at_nodes;
  double least = 0, mean = 0, most = 0;  ///< over all ranks

  /// The local spacing at each node if the kernel is to be split; else empty.
  std::vector<double> spacings{};

  /// How far a node's bonds go.
  double reach(std::size_t node) const {
    return at_nodes[node] + (spacings.empty() ? 0 : spacings[node] / 2);
  }

  /// Multiplies all of them by the factor that gives this mean.
  void scale_to(double new_mean) {
    const double factor = new_mean / mean;
    for (double& horizon : at_nodes) horizon *= factor;
    least *= factor;
    most *= factor;
    mean = new_mean;
  }
};

/// The default of δ over the local spacing.
constexpr double default_ratio(int dimension) { return dimension == 2 ? 3.2 : 2.2; }

Horizons uniform_horizons(const mesh::Side& side, double horizon);

/// Collective. For a problem whose horizon varies. Throws an InputError unless it is positive.
Horizons varying_horizons(const mesh::Side& side, const problem::Problem& problem, double h);

/// The horizon holds too few points at some place.
struct HorizonTooSmall : InputError {
  using InputError::InputError;
};

/// Collective. If any rank gives a place, all throw a HorizonTooSmall whose text is that place.
void agree_on_horizon(MPI_Comm comm, const std::optional<std::string>& place);

}  // namespace ltn::bonds

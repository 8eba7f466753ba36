#pragma once

#include <vector>

#include "bonds/kernel.hpp"
#include "bonds/network.hpp"
#include "petsc/matrix.hpp"

namespace ltn::bonds {

/// Collective. The kernel's own quadrature, with a tie to the walls, levelled so that the masses
/// are right on average.
void set_first_weights(const Cloud& cloud, const KernelShape& kernel, Network& network);

/// Collective. The hard conditions are those of a pin-jointed truss under unit pressure. Each
/// component of its displacement sees nearly the finite element Laplacian with the modulus κ = Σ w
/// r⁴ / (2 d² V).
petsc::Matrix truss_matrix(const domain::Medium& medium, const Cloud& cloud,
                           const Network& network);

/// What the solve for the weights took and left.
struct WeightsOutcome {
  std::int64_t iterations = 0;
  /// The worst heat that a linear field leaves at a point, of its gross. It is taken of the final
  /// weights and cell terms; about an axis, for the field along it.
  double patch_error = 0;
};

/// Collective. Changes the first weights as little as it can, and keeps them positive, so that
/// linear fields are exact and harmonic quadratics nearly so. Its solver's options begin -weights_.
WeightsOutcome solve_weights(const domain::Medium& medium, const Cloud& cloud,
                             const KernelShape& kernel, Network& network);

/// Collective. For each point, halo too, the mass that makes its row exact on |x|².
std::vector<double> point_masses(const domain::Domain& domain, const Cloud& cloud,
                                 const Network& network);

}  // namespace ltn::bonds

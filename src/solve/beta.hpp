#pragma once

#include "coupling/discretisation.hpp"

namespace ltn::solve {

/// The β that a run reports when it has no use for one: what would suit a Robin–Dirichlet sweep.
double nominal_beta(const coupling::Discretisation& discretisation);

/// Collective. ρ(Λ) of explicit coupling with steps of `dt`.
double spectral_radius(coupling::Discretisation& discretisation, double beta, double dt,
                       double tolerance = 1e-8);

struct Optimum {
  double beta_h = 0;
  double radius = 0;
};

/// Collective. The βh that minimises ρ(Λ) on a coarse problem with the δ/h and Δt/h² of the fine
/// one: `coarse`, refined as far as it must be to hold that horizon.
Optimum explicit_beta(const domain::CoarseMesh& coarse, const coupling::Discretisation& fine,
                      double dt);

}  // namespace ltn::solve

#pragma once

#include "paper/robin.hpp"
#include "setup/scheme.hpp"

namespace ltn::paper {

/// The β that a run reports when it has no use for one: the given one, or what would suit a
/// Robin–Dirichlet sweep.
double nominal_beta(const space::Discretisation& discretisation);

/// Collective. ρ(Λ) of explicit coupling with steps of `dt`.
double spectral_radius(const space::Discretisation& discretisation, const Parts& parts, double beta,
                       double dt, double tolerance = 1e-8);

struct Optimum {
  double beta_h = 0;
  double radius = 0;
};

/// Collective. The βh that minimises ρ(Λ) on a coarse problem with the δ/h and Δt/h² of the fine
/// one: `coarse`, refined as far as it must be to hold that horizon.
Optimum explicit_beta(const setup::Scheme& scheme, const domain::CoarseMesh& coarse,
                      const space::Discretisation& fine, double dt);

}  // namespace ltn::paper

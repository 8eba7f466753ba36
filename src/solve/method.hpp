#pragma once

#include <petscts.h>

#include <vector>

#include "ltn/problem/problem.hpp"
#include "petsc/handle.hpp"

namespace ltn::solve {

/// A TS with its type and step control chosen: by default BDF2, or for lagged coupling backward
/// Euler, with fixed steps. The user's -ts_ options override that.
struct Method {
  /// Collective and cheap. Throws an InputError for a choice that cannot work.
  Method(MPI_Comm comm, problem::Coupling coupling, bool linear, bool melts);

  /// The multiple of 1/Δt by which a regular step shifts the Jacobian.
  double shift_factor() const;

  petsc::Handle<TS> ts;
  int order = 2;
  bool multistep = false;
  double theta = 1;       ///< of a one-step method
  bool endpoint = false;  ///< it weighs the two ends of a step, and has no stage between them
  bool adaptive = false;
};

/// The equation of one stage of a step, with H₁, H₂, … the heat at the states before it:
///
///     w₀ H(u) + w₁ H₁ + w₂ H₂ + … + F(u, t) + start_share F(u₁, t₁) = 0
///
/// BDF starts with a half step, whose outcome then stands in for H₂ in the whole one.
struct Stage {
  double time = 0;
  std::vector<double> weights;
  double start_share = 0;
  double reach = 1;  ///< the step's change over the stage's
  bool is_half = false;
  bool follows_half = false;
};

}  // namespace ltn::solve

#pragma once

#include <petscts.h>

#include "ltn/problem/problem.hpp"
#include "petsc/handle.hpp"

namespace ltn::solve {

/// A TS with its type and step control chosen: by default BDF2, or for lagged coupling backward
/// Euler, with fixed steps. The user's -ts_ options override that.
struct Method {
  /// Collective and cheap. Throws an InputError for a choice that cannot work.
  Method(MPI_Comm comm, problem::Coupling coupling);

  /// The multiple of 1/Δt by which a regular step shifts the Jacobian.
  double shift_factor() const;

  petsc::Handle<TS> ts;
  int order = 2;
  bool multistep = false;
  double theta = 1;       ///< of a one-step method
  bool endpoint = false;  ///< it weighs the two ends of a step, and has no stage between them
  bool adaptive = false;
};

}  // namespace ltn::solve

#pragma once

#include <petscts.h>

#include "ltn/petsc/handle.hpp"
#include "ltn/problem/problem.hpp"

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
  bool damps =
      true;  ///< false if a constraint that starts violated would stay so, in alternate senses
  bool adaptive = false;
};

}  // namespace ltn::solve

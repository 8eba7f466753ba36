#pragma once

#include <petscts.h>

#include "model/term.hpp"

namespace ltn::solve {

/// The rule of the steps and their control, as the user's -ts_ options choose them. The steps are
/// fixed by default.
struct Method {
  /// Collective and cheap. Throws an InputError for a choice that cannot work.
  Method(MPI_Comm comm, TSType default_type, const model::Traits& traits);

  /// The multiple of 1/Δt by which a regular step shifts the Jacobian.
  double shift_factor() const;
  /// How many values of H before it a step uses.
  int depth() const { return multistep ? order : 1; }

  petsc::Handle<TS> ts;
  int order = 2;
  bool multistep = false;
  double theta = 1;       ///< of a one-step method
  bool endpoint = false;  ///< it weighs the two ends of a step, and has no stage between them
  bool adaptive = false;
};

}  // namespace ltn::solve

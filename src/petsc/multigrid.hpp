#pragma once

#include <petscpc.h>

#include <string>

#include "petsc/matrix.hpp"
#include "petsc/options.hpp"

namespace ltn::petsc {

/// Defaults for a symmetric BoomerAMG cycle whose options begin with `prefix`. A `wide` matrix has
/// rows as long as a cloud's.
void tune_multigrid(DefaultOptions& defaults, const std::string& prefix, bool wide);

/// Collective. One cycle on a finite element matrix, with the user's options under `prefix`.
Handle<PC> multigrid_cycle(Mat matrix, const std::string& prefix);

}  // namespace ltn::petsc

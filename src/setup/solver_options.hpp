#pragma once

#include <functional>

#include "domain/domain.hpp"

namespace ltn::setup {

/// Collective. Has PETSc read the linear solver's options, so that a bad one stops the run early,
/// and refuses those of its choices that would crash or mislead.
void check_solver_options(MPI_Comm comm, const domain::Domain& domain);

/// Collective. Runs a solve. PETSc finds out only then that some of its methods do not fit the
/// system; so if the user has chosen any, its failure is an InputError that names them.
void blaming_solver_options(MPI_Comm comm, const std::function<void()>& solve);

}  // namespace ltn::setup

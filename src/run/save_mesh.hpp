#pragma once

#include "io/console.hpp"
#include "ltn/problem/problem.hpp"

namespace ltn::run {

/// Collective. All that a run with -save_mesh does.
void save_mesh(MPI_Comm comm, const problem::Problem& problem, io::Console& console);

}  // namespace ltn::run

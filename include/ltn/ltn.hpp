#pragma once

#include <mpi.h>

#include <functional>
#include <string_view>
#include <vector>

#include "ltn/io/report.hpp"
#include "ltn/petsc/error.hpp"
#include "ltn/problem/problem.hpp"

namespace ltn {

/// The temperatures of one side at the nodes that this rank owns.
struct Temperatures {
  std::vector<Point> points;
  std::vector<double> values;
};

struct Result {
  io::Report report;  ///< the same on all ranks
  Temperatures nonlocal;
  Temperatures local;
};

/// Solves a problem on the ranks of `comm`, and writes the files that it asks for. PETSc must be
/// initialised, and its options apply. `should_stop` is asked after every step; if it is true on
/// any rank, the run ends there as stopped.
///
/// Every rank throws the same InputError or NumericalError. Any other exception may be known to one
/// rank only, and calls for MPI_Abort.
Result simulate(MPI_Comm comm, const problem::Problem& problem,
                const std::function<bool()>& should_stop = {});

std::string_view version();

}  // namespace ltn

// The even and the odd ranks each solve a problem of their own, with both couplings.
//
//     mpiexec -n 4 ./example meshes/cross.msh

#include <ltn/ltn.hpp>

#include <algorithm>
#include <cmath>
#include <cstdio>

namespace {

double exact(const ltn::Point& p, double t) { return t * std::sin(p[0]) * std::cos(p[1]); }

ltn::problem::Problem make_problem(const char* mesh, double conductivity) {
  ltn::problem::Problem problem;
  problem.mesh = mesh;
  problem.all_regions.conductivity = conductivity;
  problem.all_regions.source = [conductivity](const ltn::Point& p, double t) {
    return exact(p, 1) + 2 * conductivity * exact(p, t);
  };
  problem.other_boundaries.type = ltn::problem::BoundaryType::dirichlet;
  problem.other_boundaries.value = exact;
  problem.dt = [](const ltn::problem::Scales& scales) { return scales.h; };
  problem.final_time = 0.5;
  problem.output.quiet = true;
  return problem;
}

/// Each rank holds its own part of the two sides.
double largest_error(MPI_Comm comm, const ltn::Result& result) {
  double error = 0;
  for (const ltn::Temperatures* side : {&result.nonlocal, &result.local})
    for (std::size_t i = 0; i < side->values.size(); ++i)
      error = std::max(error, std::abs(side->values[i] - exact(side->points[i], 0.5)));
  MPI_Allreduce(MPI_IN_PLACE, &error, 1, MPI_DOUBLE, MPI_MAX, comm);
  return error;
}

void solve(MPI_Comm comm, const char* mesh, double conductivity) {
  using ltn::problem::Coupling;
  ltn::problem::Problem problem = make_problem(mesh, conductivity);
  for (const Coupling coupling : {Coupling::implicit, Coupling::lagged}) {
    problem.coupling = coupling;
    const ltn::Result result = ltn::simulate(comm, problem);
    PetscPrintf(comm, "k = %.1f, %s: beta %.6g, largest error %.6g\n", conductivity,
                coupling == Coupling::implicit ? "implicit" : "explicit", *result.report.beta,
                largest_error(comm, result));
  }
}

}  // namespace

int main(int argc, char** argv) {
  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
  int rank = 0;
  MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
  MPI_Comm half = MPI_COMM_NULL;
  MPI_Comm_split(PETSC_COMM_WORLD, rank % 2, rank, &half);
  try {
    solve(half, argc > 1 ? argv[1] : "cross.msh", 1 + rank % 2);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    MPI_Abort(PETSC_COMM_WORLD, 1);
  }
  MPI_Comm_free(&half);
  return PetscFinalize();
}

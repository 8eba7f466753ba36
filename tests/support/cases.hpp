#pragma once

#include <map>
#include <string>

#include "ltn/ltn.hpp"
#include "petsc/options.hpp"

namespace ltn::test {

/// The problem that a line of options describes; its formulas have no spaces. It prints nothing.
problem::Problem problem_from(const std::string& options, MPI_Comm comm = MPI_COMM_WORLD);

/// Solves it, with the PETSc options of the line in force for this run only.
Result run_case(const std::string& options, MPI_Comm comm = MPI_COMM_WORLD);

inline io::Report report_of(const std::string& options, MPI_Comm comm = MPI_COMM_WORLD) {
  return run_case(options, comm).report;
}

/// The largest error on either side.
double largest_error(const io::Report& report);

inline double error_of(const std::string& options) { return largest_error(report_of(options)); }

/// The options that select a shipped options file or mesh.
std::string shipped_case(const std::string& name);
std::string shipped_mesh(const std::string& name);

/// Collective. Meshes a shipped .geo file at size h, and returns the path.
std::string remesh(const std::string& name, int dimension, double h, const std::string& path,
                   const std::string& more = "");

/// Manufactured solutions with Dirichlet boundaries, for c = k = 1.
inline const std::string linear_2d =
    " -exact (1+t)*(1+2*x-3*y) -source 1+2*x-3*y -boundary_type dirichlet ";
inline const std::string linear_3d =
    " -exact (1+t)*(1+2*x-3*y+z) -source 1+2*x-3*y+z -boundary_type dirichlet ";
inline const std::string wave_2d =
    " -exact t*sin(x)*cos(y) -source (1+2*t)*sin(x)*cos(y) -boundary_type dirichlet ";

/// Two steps, solved to rounding.
inline const std::string patch_test = " -dt 0.25 -final_time 0.5 -ksp_rtol 1e-13 ";

}  // namespace ltn::test

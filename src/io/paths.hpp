#pragma once

#include <mpi.h>

#include <string>

#include "ltn/problem/problem.hpp"

namespace ltn::io {

inline std::string fields_path(const std::string& prefix) { return prefix + ".h5"; }
inline std::string xdmf_path(const std::string& prefix) { return prefix + ".xdmf"; }
inline std::string probes_path(const std::string& prefix) { return prefix + ".probes.csv"; }
inline std::string heat_path(const std::string& prefix) { return prefix + ".heat.csv"; }
inline std::string solid_path(const std::string& prefix) { return prefix + ".solid.csv"; }
/// What is added to the prefix for the fields of -eigenvalues, and for those of -effective.
inline const std::string modes_prefix = ".modes", cell_prefix = ".cell";
inline std::array<std::string, 3> matrix_paths(const std::string& prefix) {
  return {prefix + ".conduction.bin", prefix + ".mass.bin", prefix + ".places.bin"};
}
inline constexpr const char* heat_header = "time,supplied,leaving,stored";
/// The forces follow.
inline const std::string solid_header = "time,work,elastic_energy,spent_energy,max_K";

/// Collective. Refuses an output that cannot be written, or that would replace an input or another
/// output. It changes no existing file, and creates the folders unless this is a dry run.
void check_outputs(MPI_Comm comm, const problem::Problem& problem);

/// Collective. Removes the report of an earlier run, which must not pass for this one's.
void remove_report(MPI_Comm comm, const problem::Output& output);

}  // namespace ltn::io

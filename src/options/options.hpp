#pragma once

#include <mpi.h>

#include <span>
#include <string>
#include <vector>

#include "ltn/problem/problem.hpp"
#include "options/callable.hpp"

// A program calls these in the following order:
//
//     MPI_Init(&argc, &argv);
//     const Request request = read_options(MPI_COMM_WORLD, arguments);  // without argv[0]
//     if (request.help) ...                    // print help_text() and stop; likewise `version`
//     start_petsc(request.petsc_options);      // in place of SlepcInitialize
//     ...                                      // print request.problem.warnings, and solve
//     for (auto& name : unused_petsc_options()) ...  // warn
//     SlepcFinalize();
//     MPI_Finalize();

namespace ltn::options {

struct PetscOption {
  std::string name;   ///< with its dash
  std::string value;  ///< empty for none
  bool operator==(const PetscOption&) const = default;
};

/// What the user asked for. With `help` or `version`, the other members are left empty.
struct Request {
  problem::Problem problem;
  std::vector<PetscOption> petsc_options;
  bool help = false;
  bool version = false;
};

/// Reads PETSc's start-up files and environment variables, then `arguments` and the files that they
/// name, and validates the problem. Collective, and needs only MPI: rank 0 does all the reading,
/// and every rank returns the same request or throws the same InputError.
Request read_options(MPI_Comm comm, std::span<const std::string> arguments,
                     const Callables& callables = {});

/// Sets one of the problem's own options, whose name has no dash. It checks only the value.
void set_option(const std::string& name, const std::string& value, const Callables& callables,
                problem::Problem& problem);

/// Initialises SLEPc and PETSc with these options and no others. PETSc is kept from reading its
/// start-up files and variables a second time, when they would override the command line.
void start_petsc(std::span<const PetscOption> options, const std::string& program = "ltn");

/// The options, with their dashes, that PETSc holds and has not read on this rank.
std::vector<std::string> unused_petsc_options();

/// The equations and every option, ending in a newline.
std::string help_text();

}  // namespace ltn::options

#include <fmt/format.h>
#include <slepcsys.h>

#include "io/console.hpp"
#include "ltn/ltn.hpp"
#include "options/options.hpp"
#include "petsc/comm.hpp"
#include "run/process.hpp"

namespace {

namespace process = ltn::run::process;

void run(const std::vector<std::string>& arguments) {
  const ltn::options::Request request = ltn::options::read_options(MPI_COMM_WORLD, arguments);
  ltn::io::Console console(MPI_COMM_WORLD);
  if (request.help) return console.line(ltn::options::help_text());
  if (request.version) return console.line(fmt::format("ltn {}", ltn::version()));

  ltn::options::start_petsc(request.petsc_options);
  process::catch_stop_signals();  // again, as PETSc claims SIGTERM when it starts
  process::catch_fatal_errors();
  ltn::Simulation simulation(MPI_COMM_WORLD, request.problem);
  if (request.problem.dry_run || !request.problem.save_mesh.empty()) return;
  if (request.problem.steady) simulation.advance(0);
  process::end_set_up();
  simulation.finish(process::is_asked_to_stop);
  for (const std::string& option : ltn::options::unused_petsc_options())
    console.warning(fmt::format("PETSc did not use the option {}.", option));
}

/// For errors that every rank knows of.
int refuse(const std::exception& error, int status) {
  if (ltn::petsc::rank(MPI_COMM_WORLD) == 0) fmt::print(stderr, "ltn: {}\n", error.what());
  return status;
}

}  // namespace

/// hypre answers a failed allocation with this call, and says nothing.
extern "C" int MPI_Abort(MPI_Comm comm, int errorcode) {
  process::explain_if_out_of_memory();
  return PMPI_Abort(comm, errorcode);
}

// Other exceptions are left uncaught: unwinding would run destructors that wait for other ranks.
int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape)
  process::catch_stop_signals();
  int threading = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_MULTIPLE, &threading);  // PT-Scotch needs it
  process::catch_fatal_errors();
  int status = 0;
  try {
    run({argv + 1, argv + argc});
  } catch (const ltn::InputError& error) {
    status = refuse(error, 2);
  } catch (const ltn::NumericalError& error) {
    status = refuse(error, 3);
  }
  process::end_set_up();
  if (PetscInitializeCalled) SlepcFinalize();
  MPI_Finalize();
  return status;
}

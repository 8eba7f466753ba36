#include <fmt/core.h>
#include <slepcsys.h>

#include <csignal>

#include "io/console.hpp"
#include "ltn/ltn.hpp"
#include "options/options.hpp"
#include "petsc/comm.hpp"

namespace {

volatile std::sig_atomic_t stop_requested = 0;

void catch_stop_signals() {
  struct sigaction action {};
  action.sa_handler = [](int) { stop_requested = 1; };
  action.sa_flags = SA_RESTART;
  sigaction(SIGUSR1, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
}

void run(const std::vector<std::string>& arguments) {
  const ltn::options::Request request = ltn::options::read_options(MPI_COMM_WORLD, arguments);
  ltn::io::Console console(MPI_COMM_WORLD);
  if (request.help) return console.line(ltn::options::help_text());
  if (request.version) return console.line(fmt::format("ltn {}", ltn::version()));

  ltn::options::start_petsc(request.petsc_options);
  catch_stop_signals();  // again, as PETSc claims SIGTERM when it starts
  ltn::simulate(MPI_COMM_WORLD, request.problem, [] { return stop_requested != 0; });
  if (request.problem.dry_run) return;
  for (const std::string& option : ltn::options::unused_petsc_options())
    console.warning(fmt::format("PETSc did not use the option {}.", option));
}

/// For errors that every rank knows of.
int refuse(const std::exception& error, int status) {
  if (ltn::petsc::rank(MPI_COMM_WORLD) == 0) fmt::print(stderr, "ltn: {}\n", error.what());
  return status;
}

}  // namespace

int main(int argc, char** argv) {
  catch_stop_signals();

  int threading = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_MULTIPLE, &threading);  // PT-Scotch needs it
  int status = 0;
  try {
    try {
      run({argv + 1, argv + argc});
    } catch (const ltn::InputError& error) {
      status = refuse(error, 2);
    } catch (const ltn::NumericalError& error) {
      status = refuse(error, 3);
    }
  } catch (const std::exception& error) {
    std::fprintf(stderr, "ltn: internal error: %s\n", error.what());
    MPI_Abort(MPI_COMM_WORLD, 1);
  }
  if (PetscInitializeCalled) SlepcFinalize();
  MPI_Finalize();
  return status;
}

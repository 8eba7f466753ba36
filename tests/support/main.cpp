#define CATCH_CONFIG_RUNNER
#include <slepcsys.h>
#include "support/catch.hpp"

#include "ltn/petsc/error.hpp"

int main(int argc, char** argv) {
  if (SlepcInitialize(nullptr, nullptr, nullptr, nullptr) != 0) return 1;
  int failures = 0;
  {
    const ltn::petsc::ErrorCapture capture;
    failures = Catch::Session().run(argc, argv);
  }
  // Other ranks may be waiting in a collective call that this one has left.
  if (failures != 0) MPI_Abort(MPI_COMM_WORLD, 1);
  return SlepcFinalize();
}

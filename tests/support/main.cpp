#define CATCH_CONFIG_RUNNER
#include <slepcsys.h>
#include "support/catch.hpp"

#include "ltn/petsc/error.hpp"

int main(int argc, char** argv) {
  if (SlepcInitialize(nullptr, nullptr, nullptr, nullptr) != 0) return 1;
  int failures = 0;
  {
    const ltn::petsc::ErrorCapture capture;
    // Catch2 3 would shuffle the tests, and differently on each rank.
    std::vector<const char*> words(argv, argv + argc);
    words.insert(words.end(), {"--order", "decl"});
    int ranks = 1;
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    if (ranks > 1) words.push_back("--abort");  // else this rank would go on without the others
    failures = Catch::Session().run(static_cast<int>(words.size()), words.data());
  }
  // Other ranks may be waiting in a collective call that this one has left.
  if (failures != 0) MPI_Abort(MPI_COMM_WORLD, 1);
  return SlepcFinalize();
}

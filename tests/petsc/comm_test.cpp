#include "support/catch.hpp"

#include "petsc/comm.hpp"
#include "petsc/exchange.hpp"

using namespace ltn;

TEST_CASE("A failure on the last rank reaches every rank") {
  const bool last = petsc::rank(MPI_COMM_WORLD) == petsc::size(MPI_COMM_WORLD) - 1;
  const auto fail = [&] {
    if (last) throw NumericalError("diverged");
  };
  CHECK_THROWS_MATCHES(petsc::agree(MPI_COMM_WORLD, fail), NumericalError,
                       Catch::Matchers::Message("diverged"));
}

TEST_CASE("Mail arrives under its sender's rank") {
  const int rank = petsc::rank(MPI_COMM_WORLD);
  const int size = petsc::size(MPI_COMM_WORLD);
  const int previous = (rank + size - 1) % size;
  const auto received = petsc::exchange<int>(MPI_COMM_WORLD, {{(rank + 1) % size, {rank, 7}}});
  CHECK(received == petsc::Mail<int>{{previous, {previous, 7}}});
}

#include "support/catch.hpp"

#include "petsc/comm.hpp"
#include "petsc/exchange.hpp"
#include "petsc/route.hpp"

using namespace ltn;

TEST_CASE("A failure on the last rank reaches every rank") {
  const bool last = petsc::rank(MPI_COMM_WORLD) == petsc::size(MPI_COMM_WORLD) - 1;
  const auto fail = [&] {
    if (last) throw NumericalError("diverged");
  };
  CHECK_THROWS_MATCHES(petsc::agree(MPI_COMM_WORLD, fail), NumericalError,
                       Catch::Matchers::Message("diverged"));
}

TEST_CASE("An array that is too long for one message travels in parts") {
  std::vector<int> values(7, petsc::rank(MPI_COMM_WORLD) + 1);
  std::vector<int> counts;
  const auto send = [&](int* first, int count) {
    counts.push_back(count);
    return MPI_Bcast(first, count, MPI_INT, 0, MPI_COMM_WORLD);
  };
  petsc::in_parts(std::span(values), send, 3);
  CHECK(counts == std::vector{3, 3, 1});
  CHECK(values == std::vector(7, 1));
}

TEST_CASE("Mail arrives under its sender's rank") {
  const int rank = petsc::rank(MPI_COMM_WORLD);
  const int size = petsc::size(MPI_COMM_WORLD);
  const int previous = (rank + size - 1) % size;
  const auto received = petsc::exchange<int>(MPI_COMM_WORLD, {{(rank + 1) % size, {rank, 7}}});
  CHECK(received == petsc::Mail<int>{{previous, {previous, 7}}});
}

TEST_CASE("Keys are routed into even ranges, and answers find their way back", "[ranks]") {
  const MPI_Comm comm = MPI_COMM_WORLD;
  const int size = petsc::size(comm);
  std::vector<std::uint64_t> keys;
  for (std::uint64_t k = petsc::rank(comm); k < 10U * size; k += size) keys.push_back(k * k);
  const petsc::Route route(comm, petsc::even_ranges(comm, keys));
  std::vector<std::uint64_t> arrived = route.forward(keys);
  CHECK(route.backward(arrived) == keys);
  std::ranges::sort(arrived);
  REQUIRE(arrived.size() == 10);
  CHECK(arrived[0] == 100U * petsc::rank(comm) * petsc::rank(comm));
}

#include "petsc/exchange.hpp"

#include <array>
#include <cstdint>

#include "petsc/comm.hpp"

namespace ltn::petsc {

void exchange_bytes(MPI_Comm comm, const std::map<int, std::span<const std::byte>>& outgoing,
                    const std::function<void*(int, std::size_t)>& storage) {
  // PETSc's private copy of the communicator keeps these messages apart from the caller's.
  MPI_Comm inner = MPI_COMM_NULL;
  int tag = 0;
  check(PetscCommDuplicate(comm, &inner, &tag));
  const Finally release([&] { return PetscCommDestroy(&inner); });

  std::vector<int> targets;
  std::vector<std::int64_t> lengths;
  for (const auto& [to, bytes] : outgoing) {
    targets.push_back(to);
    lengths.push_back(static_cast<std::int64_t>(bytes.size()));
  }
  int count = 0;
  int* sources = nullptr;
  std::int64_t* sizes = nullptr;
  check(PetscCommBuildTwoSided(inner, 1, MPI_INT64_T, static_cast<int>(targets.size()),
                               targets.data(), lengths.data(), &count, &sources, &sizes));
  const Finally free_sources([&] { return PetscFree(sources); });
  const Finally free_sizes([&] { return PetscFree(sizes); });

  std::vector<MPI_Request> requests;
  for (int i = 0; i < count; ++i) {
    auto* data = static_cast<std::byte*>(storage(sources[i], sizes[i]));
    in_parts(std::span(data, sizes[i]), [&](std::byte* first, int length) {
      return MPI_Irecv(first, length, MPI_BYTE, sources[i], tag, inner, &requests.emplace_back());
    });
  }
  for (const auto& message : outgoing) {
    in_parts(message.second, [&](const std::byte* first, int length) {
      return MPI_Isend(first, length, MPI_BYTE, message.first, tag, inner,
                       &requests.emplace_back());
    });
  }
  check(MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE));
}

void in_turn(MPI_Comm comm, std::span<std::byte> state, const std::function<void()>& work) {
  MPI_Comm inner = MPI_COMM_NULL;
  int tag = 0;
  check(PetscCommDuplicate(comm, &inner, &tag));
  const Finally release([&] { return PetscCommDestroy(&inner); });
  const int self = rank(comm);
  const int last = size(comm) - 1;
  const auto receive = [&](std::byte* first, int count) {
    return MPI_Recv(first, count, MPI_BYTE, self - 1, tag, inner, MPI_STATUS_IGNORE);
  };
  const auto send = [&](std::byte* first, int count) {
    return MPI_Send(first, count, MPI_BYTE, self + 1, tag, inner);
  };
  if (self > 0) in_parts(state, receive);
  work();
  if (self < last) in_parts(state, send);
  broadcast_bytes(comm, state, last);
}

MPI_Datatype doubles(int count) {
  static std::array<MPI_Datatype, 40> types = [] {
    std::array<MPI_Datatype, 40> made{MPI_DOUBLE};
    for (int k = 1; k < std::ssize(made); ++k) {
      check(MPI_Type_contiguous(k + 1, MPI_DOUBLE, &made[k]));
      check(MPI_Type_commit(&made[k]));
    }
    return made;
  }();
  return types.at(count - 1);
}

Handle<PetscSF> star_forest(MPI_Comm comm, PetscInt owned, std::span<const PetscInt> indices) {
  PetscLayout layout = nullptr;
  check(PetscLayoutCreateFromSizes(comm, owned, PETSC_DECIDE, 1, &layout));
  const Finally release([&] { return PetscLayoutDestroy(&layout); });
  Handle<PetscSF> forest;
  check(PetscSFCreate(comm, forest.out()));
  check(PetscSFSetGraphLayout(forest, layout, static_cast<PetscInt>(indices.size()), nullptr,
                              PETSC_COPY_VALUES, indices.data()));
  return forest;
}

}  // namespace ltn::petsc

#pragma once

#include <petscsf.h>

#include <cstddef>
#include <functional>
#include <map>
#include <span>
#include <type_traits>
#include <vector>

#include "petsc/comm.hpp"
#include "petsc/handle.hpp"

namespace ltn::petsc {

/// Plain records, by the rank that they go to or come from.
template <class Item>
using Mail = std::map<int, std::vector<Item>>;

/// Sends each span to its rank. `storage(rank, bytes)` gives the place for an incoming message.
void exchange_bytes(MPI_Comm comm, const std::map<int, std::span<const std::byte>>& outgoing,
                    const std::function<void*(int, std::size_t)>& storage);

/// Collective. Only ranks that have something for each other exchange messages.
template <class Item>
Mail<Item> exchange(MPI_Comm comm, const Mail<Item>& outgoing) {
  static_assert(std::is_trivially_copyable_v<Item>);
  std::map<int, std::span<const std::byte>> bytes;
  for (const auto& [to, records] : outgoing)
    if (!records.empty()) bytes[to] = std::as_bytes(std::span(records));
  Mail<Item> incoming;
  exchange_bytes(comm, bytes, [&](int from, std::size_t count) {
    incoming[from].resize(count / sizeof(Item));
    return incoming[from].data();
  });
  return incoming;
}

template <class Item>
std::vector<Item> flatten(const Mail<Item>& mail) {
  std::vector<Item> all;
  for (const auto& [from, records] : mail) all.insert(all.end(), records.begin(), records.end());
  return all;
}

/// Collective. The items of all ranks, on each. It is for what does not grow as a mesh's cells do.
template <class Item>
std::vector<Item> gather_all(MPI_Comm comm, const std::vector<Item>& own) {
  std::vector<Item> all = flatten(petsc::exchange(comm, Mail<Item>{{0, own}}));
  broadcast(comm, all);
  return all;
}

/// Collective. Each rank in turn runs `work` on the state that the one before has left. All end
/// with that of the last.
void in_turn(MPI_Comm comm, std::span<std::byte> state, const std::function<void()>& work);

/// The MPI type of 1 to 40 doubles. Making one for each message would cost more than a short one.
MPI_Datatype doubles(int count);

/// Collective. Links a leaf to each of these global indices, of which this rank holds `owned`.
Handle<PetscSF> star_forest(MPI_Comm comm, PetscInt owned, std::span<const PetscInt> indices);

}  // namespace ltn::petsc

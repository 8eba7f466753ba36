#include "petsc/route.hpp"

#include <algorithm>
#include <bit>

#include "petsc/comm.hpp"
#include "petsc/exchange.hpp"

namespace ltn::petsc {

/// In each hop the group of ranks that this one is in splits into parts, and an item goes to the
/// part that holds its target.
Route::Route(MPI_Comm comm, std::vector<int> targets) {
  constexpr int parts = 8;
  const int self = rank(comm);
  int low = 0;
  int count = size(comm);
  for (int longest = count; longest > 1; longest = (longest + parts - 1) / parts) {
    const int length = (count + parts - 1) / parts;
    const auto part_of = [&](int member) {
      const int first = member - (member - low) % length;
      return std::pair(first, std::min(length, low + count - first));
    };
    struct Item {
      int index, target;
    };
    Mail<Item> mail;
    for (int i = 0; i < std::ssize(targets); ++i) {
      const auto [first, members] = part_of(targets[i]);
      mail[first + (self - low) % length % members].push_back({i, targets[i]});
    }
    Hop& hop = hops_.emplace_back();
    hop.sent = targets.size();
    targets.clear();
    std::vector<PetscSFNode> senders;
    for (const auto& [from, items] : petsc::exchange(comm, mail)) {
      for (const auto& [index, target] : items) {
        senders.push_back({from, index});
        targets.push_back(target);
      }
    }
    hop.arrived = targets.size();
    check(PetscSFCreate(comm, hop.forest.out()));
    check(PetscSFSetGraph(hop.forest, static_cast<PetscInt>(hop.sent),
                          static_cast<PetscInt>(hop.arrived), nullptr, PETSC_COPY_VALUES,
                          senders.data(), PETSC_COPY_VALUES));
    std::tie(low, count) = part_of(self);
  }
}

void Route::Hop::carry(bool onwards, std::size_t bytes, const void* from, void* to) const {
  const Record record(bytes);
  if (onwards) {
    check(PetscSFBcastBegin(forest, record, from, to, MPI_REPLACE));
    check(PetscSFBcastEnd(forest, record, from, to, MPI_REPLACE));
  } else {
    check(PetscSFReduceBegin(forest, record, from, to, MPI_REPLACE));
    check(PetscSFReduceEnd(forest, record, from, to, MPI_REPLACE));
  }
}

std::vector<int> even_ranges(MPI_Comm comm, std::span<const std::uint64_t> keys) {
  const int ranks = size(comm);
  std::vector<int> targets(keys.size(), 0);
  if (ranks == 1) return targets;
  std::vector<std::uint64_t> sorted(keys.begin(), keys.end());
  std::ranges::sort(sorted);
  const auto total = sum<std::int64_t>(comm, std::ssize(sorted));
  const auto largest = max<std::int64_t>(comm, sorted.empty() ? 0 : sorted.back());
  // The first key of each rank but rank 0, found bit by bit.
  std::vector<std::uint64_t> firsts(ranks - 1, 0);
  std::vector<std::int64_t> below(firsts.size());
  for (std::uint64_t bit = std::bit_floor<std::uint64_t>(largest); bit > 0; bit >>= 1U) {
    for (std::size_t k = 0; k < firsts.size(); ++k)
      below[k] = std::ranges::lower_bound(sorted, firsts[k] | bit) - sorted.begin();
    reduce_all<std::int64_t>(comm, below, MPI_SUM);
    for (int k = 0; k < std::ssize(firsts); ++k)
      if (below[k] <= total * (k + 1) / ranks) firsts[k] |= bit;
  }
  for (std::size_t i = 0; i < keys.size(); ++i)
    targets[i] = static_cast<int>(std::ranges::upper_bound(firsts, keys[i]) - firsts.begin());
  return targets;
}

}  // namespace ltn::petsc

#pragma once

#include <algorithm>
#include <numeric>
#include <unordered_map>
#include <vector>

#include "petsc/comm.hpp"

namespace ltn::linalg {

/// Numbers the things that a rank sees: its own, which have consecutive global indices, and then
/// others as they are asked for.
class Indices {
 public:
  /// Collective.
  Indices(MPI_Comm comm, int owned) : ends_(petsc::size(comm)), owned_(owned), ids_(owned) {
    const PetscInt count = owned;
    petsc::check(MPI_Allgather(&count, 1, MPIU_INT, ends_.data(), 1, MPIU_INT, comm));
    std::partial_sum(ends_.begin(), ends_.end(), ends_.begin());
    first_ = ends_[petsc::rank(comm)] - count;
    std::iota(ids_.begin(), ids_.end(), first_);
  }

  int owned() const { return owned_; }
  int count() const { return static_cast<int>(ids_.size()); }
  PetscInt id(int index) const { return ids_[index]; }
  const std::vector<PetscInt>& ids() const { return ids_; }
  std::span<const PetscInt> others() const { return std::span(ids_).subspan(owned_); }

  int owner_of(PetscInt id) const {
    return static_cast<int>(std::ranges::upper_bound(ends_, id) - ends_.begin());
  }

  int of(PetscInt id) {
    if (id >= first_ && id < first_ + owned_) return static_cast<int>(id - first_);
    const auto [entry, is_new] = others_.try_emplace(id, count());
    if (is_new) ids_.push_back(id);
    return entry->second;
  }

 private:
  std::vector<PetscInt> ends_;  // of each rank's own
  PetscInt first_ = 0;
  int owned_;
  std::vector<PetscInt> ids_;
  std::unordered_map<PetscInt, int> others_;
};

}  // namespace ltn::linalg

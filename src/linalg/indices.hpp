#pragma once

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
  Indices(MPI_Comm comm, int owned)
      : first_(petsc::sum_below(comm, PetscInt{owned})), owned_(owned), ids_(owned) {
    std::iota(ids_.begin(), ids_.end(), first_);
  }

  int owned() const { return owned_; }
  int count() const { return static_cast<int>(ids_.size()); }
  PetscInt id(int index) const { return ids_[index]; }
  const std::vector<PetscInt>& ids() const { return ids_; }
  std::span<const PetscInt> others() const { return std::span(ids_).subspan(owned_); }

  int of(PetscInt id) {
    if (id >= first_ && id < first_ + owned_) return static_cast<int>(id - first_);
    const auto [entry, is_new] = others_.try_emplace(id, count());
    if (is_new) ids_.push_back(id);
    return entry->second;
  }

 private:
  PetscInt first_;
  int owned_;
  std::vector<PetscInt> ids_;
  std::unordered_map<PetscInt, int> others_;
};

}  // namespace ltn::linalg

#pragma once

#include <petscsf.h>

#include <cstdint>
#include <span>
#include <vector>

#include "petsc/handle.hpp"

namespace ltn::petsc {

/// Carries items to any ranks, and answers back. They travel in hops, in each of which a rank talks
/// to about eight others, so a shuffle of all with all needs no message between each pair.
class Route {
 public:
  /// Collective, as is the rest. `targets` has a rank for each of this rank's items.
  Route(MPI_Comm comm, std::vector<int> targets);

  /// From `width` values for each item to those of the items that arrive here, in a fixed order.
  template <class T>
  std::vector<T> forward(std::vector<T> values, int width = 1) const {
    for (const Hop& hop : hops_) {
      std::vector<T> next(hop.arrived * width);
      hop.carry(true, sizeof(T) * width, values.data(), next.data());
      values = std::move(next);
    }
    return values;
  }

  /// From a value for each item that has arrived to one for each that was sent.
  template <class T>
  std::vector<T> backward(std::vector<T> values) const {
    for (std::size_t k = hops_.size(); k-- > 0;) {
      std::vector<T> next(hops_[k].sent);
      hops_[k].carry(false, sizeof(T), values.data(), next.data());
      values = std::move(next);
    }
    return values;
  }

 private:
  struct Hop {
    Handle<PetscSF> forest;
    std::size_t sent = 0, arrived = 0;

    void carry(bool onwards, std::size_t bytes, const void* from, void* to) const;
  };
  std::vector<Hop> hops_;
};

/// Collective. A rank for each key, which is below 2⁶³: ranks get ascending ranges of keys, with
/// about equally many in each.
std::vector<int> even_ranges(MPI_Comm comm, std::span<const std::uint64_t> keys);

}  // namespace ltn::petsc

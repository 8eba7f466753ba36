#pragma once

#include <array>

#include "geometry/tensor.hpp"
#include "petsc/vector.hpp"

namespace ltn::heat {

/// What the bonds that pass over a periodic cell's edge add to the energy uᵀK u, if u is the sum of
/// a periodic field and g·x: it becomes uᵀK u + 2 uᵀ(`loads` g) + gᵀ `energy` g.
struct Wraps {
  Wraps() = default;
  /// Collective, as is `finish`. `model` is a vector of the side.
  explicit Wraps(Vec model) {
    for (petsc::Vector& load : loads) load = petsc::zeros_like(model);
  }

  /// Once for each bond, on any rank. Its second end lies beyond its node by the shift.
  void add(std::array<PetscInt, 2> ids, double weight, const Point& shift) {
    for (int axis = 0; axis < 3; ++axis) {
      const std::array amounts{-weight * shift[axis], weight * shift[axis]};
      petsc::check(VecSetValues(loads[axis], 2, ids.data(), amounts.data(), ADD_VALUES));
      energy.rows[axis] += amounts[1] * shift;
    }
  }

  void finish() {
    for (int axis = 0; axis < 3; ++axis) {
      petsc::check(VecAssemblyBegin(loads[axis]));
      petsc::check(VecAssemblyEnd(loads[axis]));
      for (int other = 0; other < 3; ++other)
        energy.rows[axis][other] =
            petsc::sum(petsc::comm_of(Vec{loads[axis]}), energy.rows[axis][other]);
    }
  }

  std::array<petsc::Vector, 3> loads;  ///< null if no bond passes
  Tensor energy{{}};
};

}  // namespace ltn::heat

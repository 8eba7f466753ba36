#pragma once

#include <petscvec.h>

#include <span>

#include "petsc/handle.hpp"

namespace ltn::petsc {

using Vector = Handle<Vec>;

/// A zero vector with `owned` entries on this rank.
inline Vector make_vector(MPI_Comm comm, PetscInt owned) {
  Vector vector;
  check(VecCreate(comm, vector.out()));
  check(VecSetSizes(vector, owned, PETSC_DETERMINE));
  check(VecSetType(vector, VECSTANDARD));
  return vector;
}

inline Vector zeros_like(Vec model) {
  Vector vector;
  check(VecDuplicate(model, vector.out()));
  check(VecZeroEntries(vector));
  return vector;
}

inline Vector copy_of(Vec source) {
  Vector vector = zeros_like(source);
  check(VecCopy(source, vector));
  return vector;
}

inline double norm(Vec vector, NormType type = NORM_2) {
  double value = 0;
  check(VecNorm(vector, type, &value));
  return value;
}

inline double dot(Vec a, Vec b) {
  double value = 0;
  check(VecDot(a, b, &value));
  return value;
}

inline double sum(Vec vector) {
  double value = 0;
  check(VecSum(vector, &value));
  return value;
}

/// This rank's entries of a vector, as a span that lasts as long as this object.
template <class Value>
class Entries : public std::span<Value> {
 public:
  explicit Entries(Vec vector) : vector_(vector) {
    PetscInt count = 0;
    check(VecGetLocalSize(vector, &count));
    if constexpr (std::is_const_v<Value>) {
      check(VecGetArrayRead(vector, &data_));
    } else {
      check(VecGetArray(vector, &data_));
    }
    static_cast<std::span<Value>&>(*this) = std::span<Value>(data_, count);
  }
  Entries(const Entries&) = delete;
  Entries& operator=(const Entries&) = delete;
  ~Entries() {
    if constexpr (std::is_const_v<Value>) {
      static_cast<void>(VecRestoreArrayRead(vector_, &data_));
    } else {
      static_cast<void>(VecRestoreArray(vector_, &data_));
    }
  }

 private:
  Vec vector_;
  Value* data_ = nullptr;
};

using Reading = Entries<const double>;
using Writing = Entries<double>;

/// result += factor · a · b, entry by entry.
inline void add_product(Vec result, double factor, Vec a, Vec b) {
  const Reading left(a);
  const Reading right(b);
  const Writing out(result);
  for (std::size_t i = 0; i < out.size(); ++i) out[i] += factor * left[i] * right[i];
}

}  // namespace ltn::petsc

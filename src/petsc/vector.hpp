#pragma once

#include <petscvec.h>

#include <array>
#include <cmath>
#include <numeric>
#include <span>
#include <vector>

#include "petsc/comm.hpp"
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
  Vector vector;
  check(VecDuplicate(source, vector.out()));
  check(VecCopy(source, vector));
  return vector;
}

/// A vector that is a value: a copy, which is collective, has entries of its own.
struct OwnedVector : Vector {
  OwnedVector() = default;
  OwnedVector(Vector vector) : Vector(std::move(vector)) {}
  OwnedVector(const OwnedVector& other) : Vector(copy_of(other)) {}
  OwnedVector(OwnedVector&&) noexcept = default;
  OwnedVector& operator=(OwnedVector other) noexcept {
    Vector::operator=(std::move(other));
    return *this;
  }
};

/// result += the sum of the vectors, each times its weight.
inline void add_combination(Vec result, std::span<const double> weights, std::vector<Vec> vectors) {
  check(VecMAXPY(result, static_cast<PetscInt>(weights.size()), weights.data(), vectors.data()));
}

/// The least and the greatest entry.
inline std::array<double, 2> extremes(Vec vector) {
  double least = 0;
  double most = 0;
  check(VecMin(vector, nullptr, &least));
  check(VecMax(vector, nullptr, &most));
  return {least, most};
}

inline double norm(Vec vector, NormType type = NORM_2) {
  double value = 0;
  check(VecNorm(vector, type, &value));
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

/// The sum of `term(i)` for i below a count. PETSc's sums, and those of a plain BLAS, wait for the
/// adder at each entry.
template <class Term>
double sum_of(std::size_t count, Term term) {
  std::array<double, 8> sums{};
  std::size_t i = 0;
  for (; i + sums.size() <= count; i += sums.size())
    for (std::size_t lane = 0; lane < sums.size(); ++lane) sums[lane] += term(i + lane);
  for (; i < count; ++i) sums[0] += term(i);
  return std::accumulate(sums.begin(), sums.end(), 0.0);
}

inline double dot(Vec a, Vec b) {
  const Reading left(a);
  const Reading right(b);
  return sum(comm_of(a), sum_of(left.size(), [&](std::size_t i) { return left[i] * right[i]; }));
}

/// The product of a vector with each of some others, in one reduction.
inline std::vector<double> dots(Vec a, const std::vector<Vec>& others) {
  std::vector<double> products;
  const Reading left(a);
  for (Vec other : others) {
    const Reading right(other);
    products.push_back(sum_of(left.size(), [&](std::size_t i) { return left[i] * right[i]; }));
  }
  if (!others.empty()) reduce_all<double>(comm_of(a), products, MPI_SUM);
  return products;
}

/// The norm of a − b.
inline double distance(Vec a, Vec b) {
  const Reading left(a);
  const Reading right(b);
  const auto square = [&](std::size_t i) { return (left[i] - right[i]) * (left[i] - right[i]); };
  return std::sqrt(sum(comm_of(a), sum_of(left.size(), square)));
}

inline double sum(Vec vector) {
  const Reading values(vector);
  return sum(comm_of(vector), sum_of(values.size(), [&](std::size_t i) { return values[i]; }));
}

/// Of this rank's entries, and of their sizes.
inline std::array<double, 2> own_sums(Vec vector) {
  const Reading values(vector);
  return {sum_of(values.size(), [&](std::size_t i) { return values[i]; }),
          sum_of(values.size(), [&](std::size_t i) { return std::abs(values[i]); })};
}

/// result += factor · a · b, entry by entry.
inline void add_product(Vec result, double factor, Vec a, Vec b) {
  const Reading left(a);
  const Reading right(b);
  const Writing out(result);
  for (std::size_t i = 0; i < out.size(); ++i) out[i] += factor * left[i] * right[i];
}

}  // namespace ltn::petsc

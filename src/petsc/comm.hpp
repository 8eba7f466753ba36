#pragma once

#include <mpi.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <numeric>
#include <span>
#include <string>
#include <type_traits>
#include <vector>

#include "ltn/petsc/error.hpp"

namespace ltn::petsc {

inline int rank(MPI_Comm comm) {
  int value = 0;
  check(MPI_Comm_rank(comm, &value));
  return value;
}

inline int size(MPI_Comm comm) {
  int value = 0;
  check(MPI_Comm_size(comm, &value));
  return value;
}

template <class T>
MPI_Datatype datatype() {
  if constexpr (std::is_same_v<T, double>) {
    return MPI_DOUBLE;
  } else if constexpr (std::is_same_v<T, std::uint64_t>) {
    return MPI_UINT64_T;
  } else {
    static_assert(std::is_integral_v<T> && std::is_signed_v<T> && sizeof(T) >= 4);
    return sizeof(T) == 4 ? MPI_INT : MPI_INT64_T;
  }
}

/// The MPI type of so many bytes.
class Record {
 public:
  explicit Record(std::size_t bytes) {
    // PETSc copies words far faster than it does bytes.
    const bool words = bytes % sizeof(int) == 0;
    check(MPI_Type_contiguous(static_cast<int>(words ? bytes / sizeof(int) : bytes),
                              words ? MPI_INT : MPI_BYTE, &type_));
    check(MPI_Type_commit(&type_));
  }
  Record(const Record&) = delete;
  Record& operator=(const Record&) = delete;
  ~Record() { MPI_Type_free(&type_); }

  operator MPI_Datatype() const { return type_; }

 private:
  MPI_Datatype type_ = MPI_DATATYPE_NULL;
};

/// MPI counts in `int`, so a long array travels in parts. Calls `send(first, count)` for each.
template <class T, class Send>
void in_parts(std::span<T> values, Send send, std::size_t longest = std::size_t{1} << 30U) {
  for (std::size_t at = 0; at < values.size(); at += longest)
    check(send(values.data() + at, static_cast<int>(std::min(longest, values.size() - at))));
}

template <class T>
void reduce_all(MPI_Comm comm, std::span<T> values, MPI_Op op) {
  in_parts(values, [&](T* first, int count) {
    return MPI_Allreduce(MPI_IN_PLACE, first, count, datatype<T>(), op, comm);
  });
}

inline void broadcast_bytes(MPI_Comm comm, std::span<std::byte> bytes, int root) {
  in_parts(bytes, [&](std::byte* first, int count) {
    return MPI_Bcast(first, count, MPI_BYTE, root, comm);
  });
}

template <class T>
T reduce(MPI_Comm comm, T value, MPI_Op op) {
  reduce_all(comm, std::span(&value, 1), op);
  return value;
}

template <class T>
T sum(MPI_Comm comm, T value) {
  return reduce(comm, value, MPI_SUM);
}

template <class T>
T min(MPI_Comm comm, T value) {
  return reduce(comm, value, MPI_MIN);
}

template <class T>
T max(MPI_Comm comm, T value) {
  return reduce(comm, value, MPI_MAX);
}

/// Of the values of all ranks; 0 if there are none.
inline double mean(MPI_Comm comm, std::span<const double> values) {
  std::array sums{std::accumulate(values.begin(), values.end(), 0.0),
                  static_cast<double>(values.size())};
  reduce_all<double>(comm, sums, MPI_SUM);
  return sums[0] / std::max(sums[1], 1.0);
}

inline bool any(MPI_Comm comm, bool value) { return max(comm, value ? 1 : 0) != 0; }

/// The sum of `value` over the lower ranks.
template <class T>
T sum_below(MPI_Comm comm, T value) {
  T total = 0;
  check(MPI_Scan(&value, &total, 1, datatype<T>(), MPI_SUM, comm));
  return total - value;
}

/// Broadcasts a plain value, a string, or a vector of either.
template <class T>
void broadcast(MPI_Comm comm, T& value, int root = 0) {
  if constexpr (std::is_trivially_copyable_v<T>) {
    check(MPI_Bcast(&value, sizeof(T), MPI_BYTE, root, comm));
  } else {
    auto count = value.size();
    broadcast(comm, count, root);
    value.resize(count);
    using Item = typename T::value_type;
    if constexpr (std::is_trivially_copyable_v<Item>) {
      broadcast_bytes(comm, std::as_writable_bytes(std::span(value)), root);
    } else {
      for (Item& item : value) broadcast(comm, item, root);
    }
  }
}

}  // namespace ltn::petsc

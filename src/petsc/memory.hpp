#pragma once

#include <vector>

namespace ltn::petsc {

/// Makes `handler`, which must end the job, the answer to a PETSc call that fails for want of
/// memory. It runs in place of the exception, whose destructors could wait for other ranks.
void on_out_of_memory(void (*handler)());

/// The peak resident memory of this process.
double peak_memory_mb();

/// Asks the system to back a large, untouched array with huge pages, which are far cheaper to
/// fault in. It may decline.
void prefer_huge_pages(const void* start, std::size_t bytes);

template <class T>
void reserve_large(std::vector<T>& values, std::size_t count) {
  values.reserve(count);
  prefer_huge_pages(values.data(), count * sizeof(T));
}

}  // namespace ltn::petsc

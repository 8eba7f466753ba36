#include "petsc/memory.hpp"

#include <sys/mman.h>
#include <sys/resource.h>

#include <fstream>
#include <memory>
#include <string>

namespace ltn::petsc {

double peak_memory_mb() {
  // Linux lets the figure of getrusage inherit the peak of the process that started this one.
  std::ifstream status("/proc/self/status");
  for (std::string word; status >> word;)
    if (double kilobytes = 0; word == "VmHWM:" && status >> kilobytes) return kilobytes / 1024;
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<double>(usage.ru_maxrss) / 1024;
}

void prefer_huge_pages([[maybe_unused]] const void* start, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t huge_page = std::size_t{2} << 20U;
  void* aligned = const_cast<void*>(start);
  if (std::align(huge_page, huge_page, aligned, bytes) != nullptr)
    madvise(aligned, bytes - bytes % huge_page, MADV_HUGEPAGE);
#endif
}

}  // namespace ltn::petsc

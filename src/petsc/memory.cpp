#include "petsc/memory.hpp"

#include <sys/resource.h>

#include <fstream>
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

}  // namespace ltn::petsc

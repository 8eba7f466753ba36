#include <slepcsys.h>

#include <cstdlib>

#include "ltn/petsc/error.hpp"
#include "ltn/problem/options.hpp"
#include "text.hpp"

namespace ltn::problem {

void start_petsc(std::span<const PetscOption> options, const std::string& program) {
  // PETSc keeps pointers to its arguments until it is finalised.
  static std::vector<std::string> words;
  static std::vector<char*> pointers;
  words = {program, "-skip_petscrc"};
  for (const PetscOption& option : options) {
    words.push_back(option.name);
    if (!option.value.empty()) words.push_back(option.value);
  }
  pointers.clear();
  for (std::string& word : words) pointers.push_back(word.data());
  pointers.push_back(nullptr);
  unsetenv("PETSC_OPTIONS");
  unsetenv("PETSC_OPTIONS_YAML");
  int count = static_cast<int>(words.size());
  char** arguments = pointers.data();
  if (SlepcInitialize(&count, &arguments, nullptr, nullptr) != 0) {
    throw InputError(
        "PETSc could not start with the options given. Correct or remove the one it names.");
  }
}

std::vector<std::string> unused_petsc_options() {
  PetscInt count = 0;
  char** names = nullptr;
  char** values = nullptr;
  petsc::check(PetscOptionsLeftGet(nullptr, &count, &names, &values));
  std::vector<std::string> unused;
  for (const std::string_view name : std::span(names, count)) {
    // These are read only when PETSc is finalised.
    const bool read_later =
        name.starts_with("log_view") ||
        is_one_of(name, {"options_left", "options_view", "memory_view", "malloc_view",
                         "malloc_dump", "objects_dump", "get_total_flops", "nox", "skip_petscrc"});
    if (!read_later) unused.push_back(std::string("-").append(name));
  }
  petsc::check(PetscOptionsLeftRestore(nullptr, &count, &names, &values));
  return unused;
}

}  // namespace ltn::problem

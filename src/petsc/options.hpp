#pragma once

#include <petscsys.h>
#include <strings.h>

#include <algorithm>
#include <cstring>
#include <string>
#include <vector>

#include "ltn/petsc/error.hpp"

namespace ltn::petsc {

/// Whether the user gave a PETSc option; the name has no dash.
inline bool has_option(const std::string& name) {
  PetscBool given = PETSC_FALSE;
  check(PetscOptionsHasName(nullptr, nullptr, ("-" + name).c_str(), &given));
  return given == PETSC_TRUE;
}

/// Whether the user gave one whose name begins so. This does not mark it as used.
inline bool has_option_starting(const std::string& start) {
  char* all = nullptr;
  check(PetscOptionsGetAll(nullptr, &all));
  const bool found =
      strcasestr((std::string(" ") + all).c_str(), (" -" + start).c_str()) != nullptr;
  check(PetscFree(all));
  return found;
}

/// While it lives, these options stand in for the process's.
class OptionsInForce {
 public:
  explicit OptionsInForce(PetscOptions options) { check(PetscOptionsPush(options)); }
  OptionsInForce(const OptionsInForce&) = delete;
  OptionsInForce& operator=(const OptionsInForce&) = delete;
  ~OptionsInForce() { static_cast<void>(PetscOptionsPop()); }
};

/// PETSc options that hold where the user set nothing, and only while this object lives.
class DefaultOptions {
 public:
  DefaultOptions() = default;
  DefaultOptions(const DefaultOptions&) = delete;
  DefaultOptions& operator=(const DefaultOptions&) = delete;
  ~DefaultOptions() {
    for (const std::string& name : names_)
      static_cast<void>(PetscOptionsClearValue(nullptr, name.c_str()));
  }

  void set(const std::string& name, const std::string& value) {
    // Asking PETSc would mark the user's option as used, and hide that it had no effect.
    PetscBool used = PETSC_FALSE;
    check(PetscOptionsUsed(nullptr, name.c_str(), &used));
    if (used == PETSC_TRUE || is_unused(name)) return;
    names_.push_back("-" + name);
    check(PetscOptionsSetValue(nullptr, names_.back().c_str(), value.c_str()));
  }

 private:
  static bool is_unused(const std::string& name) {
    PetscInt count = 0;
    char** names = nullptr;
    check(PetscOptionsLeftGet(nullptr, &count, &names, nullptr));
    const bool found = std::any_of(names, names + count, [&](const char* other) {
      return strcasecmp(other, name.c_str()) == 0;
    });
    check(PetscOptionsLeftRestore(nullptr, &count, &names, nullptr));
    return found;
  }

  std::vector<std::string> names_;
};

}  // namespace ltn::petsc

#pragma once

#include <petscsys.h>

// What differs between PETSc releases stays in this header.

namespace ltn::petsc {

/// The cast that MatSetOperation and MatShellSetOperation need.
template <class Function>
auto as_operation(Function* function) {
#if PETSC_VERSION_GE(3, 24, 0)
  return reinterpret_cast<PetscErrorCodeFn*>(function);
#else
  return reinterpret_cast<void (*)()>(function);
#endif
}

}  // namespace ltn::petsc

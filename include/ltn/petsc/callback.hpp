#pragma once

#include <petscmat.h>

#include <exception>
#include <utility>

#include "ltn/petsc/error.hpp"

namespace ltn::petsc {

/// Carries an exception from a callback, through PETSc's C frames, to the code that called PETSc.
class Callbacks {
 public:
  /// The body of a callback.
  template <class Work>
  PetscErrorCode run(Work work) noexcept {
    try {
      work();
      return PetscErrorCode{};
    } catch (...) {
      error_ = std::current_exception();
      return PETSC_ERR_USER;
    }
  }

  /// In place of `petsc::check` around the call that runs the callbacks.
  void check(int code) {
    if (error_) std::rethrow_exception(std::exchange(error_, nullptr));
    petsc::check(code);
  }

 private:
  std::exception_ptr error_;
};

/// The cast that MatShellSetOperation needs changed in PETSc 3.24.
inline PetscErrorCode set_shell_product(Mat shell, PetscErrorCode (*product)(Mat, Vec, Vec)) {
#if PETSC_VERSION_GE(3, 24, 0)
  return MatShellSetOperation(shell, MATOP_MULT, reinterpret_cast<PetscErrorCodeFn*>(product));
#else
  return MatShellSetOperation(shell, MATOP_MULT, reinterpret_cast<void (*)()>(product));
#endif
}

}  // namespace ltn::petsc

#pragma once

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

}  // namespace ltn::petsc

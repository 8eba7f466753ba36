#pragma once

#include <petscsys.h>

#include <functional>
#include <stdexcept>

namespace ltn {

/// The request cannot be met as given. The message names the cause and the cure.
struct InputError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// A solve did not converge, or the run is unstable or not finite.
struct NumericalError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

}  // namespace ltn

namespace ltn::petsc {

/// A failed PETSc or MPI call. Unlike the two above, other ranks may not know of it.
struct Error : std::runtime_error {
  using std::runtime_error::runtime_error;
};

[[noreturn]] void raise(int code);

inline void check(int code) {
  if (code != 0) raise(code);
}

/// While it lives, PETSc prints no trace and its message goes into the Error that `check` throws.
class ErrorCapture {
 public:
  ErrorCapture();
  ErrorCapture(const ErrorCapture&) = delete;
  ErrorCapture& operator=(const ErrorCapture&) = delete;
  ~ErrorCapture();
};

/// Runs `work`, which must not communicate after it may have thrown. If it throws an InputError or
/// a NumericalError on any rank, every rank throws the one from the lowest such rank.
void agree(MPI_Comm comm, const std::function<void()>& work);

/// Runs `work` on rank 0 alone, and shares its failure as `agree` does.
void on_root(MPI_Comm comm, const std::function<void()>& work);

/// As `agree`, for work that communicates. A rank that fails in it may leave the others waiting
/// there; if they have not come out after ten seconds, it prints its error and ends the job.
void agree_after_collective(MPI_Comm comm, const std::function<void()>& work);

/// The same for PETSc calls that read the user's options; their failure is an InputError.
void with_user_options(MPI_Comm comm, const std::function<void()>& work);

}  // namespace ltn::petsc

#include "ltn/petsc/error.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <string>

#include "petsc/comm.hpp"

namespace ltn::petsc {
namespace {

std::string& captured_message() {
  static std::string message;
  return message;
}

PetscErrorCode capture(MPI_Comm, int, const char* function, const char*, PetscErrorCode code,
                       PetscErrorType type, const char* message, void*) {
  if (type == PETSC_ERROR_INITIAL) {
    captured_message() = fmt::format("{} (in {})", message ? message : "", function);
    std::ranges::replace(captured_message(), '\n', ' ');
  }
  return code;
}

}  // namespace

void raise(int code) {
  std::string message;
  message.swap(captured_message());
  throw Error(message.empty() ? fmt::format("PETSc or MPI error {}", code) : message);
}

ErrorCapture::ErrorCapture() { check(PetscPushErrorHandler(capture, nullptr)); }

ErrorCapture::~ErrorCapture() { static_cast<void>(PetscPopErrorHandler()); }

void agree(MPI_Comm comm, const std::function<void()>& work) {
  enum class Outcome { success, input, numerical };
  Outcome outcome = Outcome::success;
  std::string message;
  try {
    work();
  } catch (const InputError& error) {
    outcome = Outcome::input;
    message = error.what();
  } catch (const NumericalError& error) {
    outcome = Outcome::numerical;
    message = error.what();
  }
  const int first = min(comm, outcome == Outcome::success ? size(comm) : rank(comm));
  if (first == size(comm)) return;
  broadcast(comm, outcome, first);
  broadcast(comm, message, first);
  if (outcome == Outcome::input) throw InputError(message);
  throw NumericalError(message);
}

void on_root(MPI_Comm comm, const std::function<void()>& work) {
  agree(comm, [&] {
    if (rank(comm) == 0) work();
  });
}

void with_user_options(MPI_Comm comm, const std::function<void()>& work) {
  agree(comm, [&] {
    try {
      work();
    } catch (const Error& error) {
      throw InputError(
          fmt::format("PETSc refused an option: {}. Correct or remove it.", error.what()));
    }
  });
}

}  // namespace ltn::petsc

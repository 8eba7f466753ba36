#include "ltn/petsc/error.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <string>
#include <thread>

#include "petsc/comm.hpp"
#include "petsc/handle.hpp"
#include "petsc/memory.hpp"

namespace ltn::petsc {
namespace {

std::string& captured_message() {
  static std::string message;
  return message;
}

void (*memory_handler)() = nullptr;

PetscErrorCode capture(MPI_Comm, int, const char* function, const char*, PetscErrorCode code,
                       PetscErrorType type, const char* message, void*) {
  if (memory_handler != nullptr && (code == PETSC_ERR_MEM || errno == ENOMEM)) memory_handler();
  if (type == PETSC_ERROR_INITIAL) {
    captured_message() = fmt::format("{} (in {})", message ? message : "", function);
    std::ranges::replace(captured_message(), '\n', ' ');
  }
  return code;
}

}  // namespace

void on_out_of_memory(void (*handler)()) { memory_handler = handler; }

void raise(int code) {
  if (memory_handler != nullptr && errno == ENOMEM) memory_handler();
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

void agree_after_collective(MPI_Comm comm, const std::function<void()>& work) {
  // On `comm` itself, the barrier could be taken for a call that the others are still making.
  MPI_Comm apart = MPI_COMM_NULL;
  check(MPI_Comm_dup(comm, &apart));
  const Finally release([&] { return MPI_Comm_free(&apart); });
  const auto meet = [&](const char* failure) {
    MPI_Request request = MPI_REQUEST_NULL;
    check(MPI_Ibarrier(apart, &request));
    const double deadline = MPI_Wtime() + 10;
    for (int met = 0; met == 0;) {
      check(MPI_Test(&request, &met, MPI_STATUS_IGNORE));
      if (met != 0 || failure == nullptr) continue;
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
      if (MPI_Wtime() < deadline) continue;
      fmt::print(stderr, "ltn: on rank {} alone: {}\n", rank(comm), failure);
      MPI_Abort(comm, 2);
    }
  };
  agree(comm, [&] {
    try {
      work();
    } catch (const std::runtime_error& error) {
      meet(error.what());
      throw;
    }
    meet(nullptr);
  });
}

void with_user_options(MPI_Comm comm, const std::function<void()>& work) {
  agree_after_collective(comm, [&] {
    try {
      work();
    } catch (const Error& error) {
      throw InputError(
          fmt::format("PETSc refused an option: {}. Correct or remove it.", error.what()));
    }
  });
}

}  // namespace ltn::petsc

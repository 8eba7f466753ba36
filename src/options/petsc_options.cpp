#include <fcntl.h>
#include <fmt/format.h>
#include <petscsf.h>
#include <slepcsys.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <system_error>

#include "ltn/petsc/error.hpp"
#include "options/options.hpp"
#include "petsc/comm.hpp"
#include "petsc/handle.hpp"
#include "text/text.hpp"

namespace ltn::options {
namespace {

/// PETSc may change its allocator as it starts, so a handler pushed before that cannot be popped.
/// This one keeps the message while PETSc starts, and later prints the usual trace.
struct StartHandler {
  bool starting = true;
  std::string message;

  static PetscErrorCode handle(MPI_Comm comm, int line, const char* function, const char* file,
                               PetscErrorCode code, PetscErrorType type, const char* text,
                               void* context) {
    auto& self = *static_cast<StartHandler*>(context);
    if (!self.starting)
      return PetscTraceBackErrorHandler(comm, line, function, file, code, type, text, nullptr);
    if (type == PETSC_ERROR_INITIAL && text != nullptr) self.message = text;
    return code;
  }
};

/// The options that may have caused `message`: those whose value it quotes, or else all.
std::string suspects(std::span<const PetscOption> options, const std::string& message) {
  std::string quoted;
  std::string all;
  for (const PetscOption& option : options) {
    const std::string text = " " + option.name + (option.value.empty() ? "" : " ") + option.value;
    all += text;
    if (!option.value.empty() && message.find(" " + option.value) != std::string::npos)
      quoted += text;
  }
  return quoted.empty() ? all : quoted;
}

/// PETSc creates no folder for the file of a viewer.
void require_writable(const PetscOption& option, const std::string& path) {
  if (is_one_of(path, {"", "stdout", "stderr"})) return;
  const bool existed = access(path.c_str(), F_OK) == 0;
  const int file = open(path.c_str(), O_WRONLY | O_CREAT | O_NONBLOCK, 0666);
  if (file < 0)
    throw InputError(
        fmt::format("Cannot write {}, the file of {}: {}. Choose another path, or make "
                    "its folder first.",
                    shown(path), option.name, std::generic_category().message(errno)));
  close(file);
  if (!existed) unlink(path.c_str());
}

/// PETSc reads these in the middle of other work, or only when the run is over.
void try_late_option(const PetscOption& option) {
  using petsc::check;
  if (option.name == "-log_view" || option.name == "-options_view") {
    const std::string type = option.value.substr(0, option.value.find(':'));
    petsc::Handle<PetscViewer> viewer;
    check(PetscViewerCreate(PETSC_COMM_SELF, viewer.out()));
    if (!type.empty() && PetscViewerSetType(viewer, type.c_str()) != 0)
      throw InputError(fmt::format("{0} {1} names no kind of viewer. For a file, give {0} :FILE.",
                                   option.name, shown(option.value)));
    const std::vector<std::string_view> parts = split(option.value, ':');
    if (parts.size() > 1 && petsc::rank(PETSC_COMM_WORLD) == 0)
      require_writable(option, std::string(parts[1]));
  } else if (option.name == "-options_left" || option.name == "-memory_view") {
    PetscBool flag = PETSC_FALSE;
    check(PetscOptionsStringToBool(option.value.c_str(), &flag));
  } else if (option.name == "-build_twosided") {
    PetscBuildTwoSidedType type{};
    check(PetscCommBuildTwoSidedGetType(PETSC_COMM_WORLD, &type));
  } else if (option.name.starts_with("-sf_")) {
    petsc::Handle<PetscSF> sf;
    check(PetscSFCreate(PETSC_COMM_WORLD, sf.out()));
    check(PetscSFSetFromOptions(sf));
  }
}

}  // namespace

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

  static StartHandler handler;
  petsc::check(PetscPushErrorHandler(StartHandler::handle, &handler));
  const bool started = SlepcInitialize(&count, &arguments, nullptr, nullptr) == 0;
  handler.starting = false;
  petsc::agree(MPI_COMM_WORLD, [&] {
    if (!started)
      throw InputError(fmt::format("PETSc could not start with{}: {}. Correct or remove it.",
                                   suspects(options, handler.message), trimmed(handler.message)));
  });
  const petsc::ErrorCapture capture;
  try {
    for (const PetscOption& option : options)
      petsc::with_user_options(MPI_COMM_WORLD, [&] { try_late_option(option); });
  } catch (const InputError&) {
    petsc::check(PetscOptionsClear(nullptr));  // or PETSc would fail again as it is finalised
    throw;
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

}  // namespace ltn::options

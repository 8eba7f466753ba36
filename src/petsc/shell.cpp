#include "petsc/shell.hpp"

#include "petsc/callback.hpp"
#include "petsc/version.hpp"

namespace ltn::petsc {

namespace {

Callbacks& maps() {
  thread_local Callbacks callbacks;
  return callbacks;
}

}  // namespace

void check_maps(int code) { maps().check(code); }

Matrix shell_matrix(MPI_Comm comm, PetscInt owned, LinearMap& map) {
  const auto multiply = [](Mat shell, Vec x, Vec y) -> PetscErrorCode {
    LinearMap* action = nullptr;
    PetscCall(MatShellGetContext(shell, &action));
    return maps().run([&] { (*action)(x, y); });
  };
  Matrix shell;
  check(MatCreateShell(comm, owned, owned, PETSC_DETERMINE, PETSC_DETERMINE, &map, shell.out()));
  check(MatShellSetOperation(shell, MATOP_MULT, as_operation(+multiply)));
  return shell;
}

void set_shell(PC pc, LinearMap& map) {
  check(PCSetType(pc, PCSHELL));
  check(PCShellSetContext(pc, &map));
  check(PCShellSetApply(pc, [](PC shell, Vec x, Vec y) -> PetscErrorCode {
    LinearMap* action = nullptr;
    PetscCall(PCShellGetContext(shell, &action));
    return maps().run([&] { (*action)(x, y); });
  }));
}

}  // namespace ltn::petsc

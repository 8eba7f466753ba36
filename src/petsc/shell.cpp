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

void show_as(Mat shell, MatrixMaker& maker) {
  constexpr const char* key = "ltn_matrix_maker";
  Handle<PetscContainer> container;
  check(PetscContainerCreate(comm_of(shell), container.out()));
  check(PetscContainerSetPointer(container, &maker));
  check(PetscObjectCompose(reinterpret_cast<PetscObject>(shell), key,
                           reinterpret_cast<PetscObject>(PetscContainer{container})));
  const auto view = [](Mat matrix, PetscViewer viewer) -> PetscErrorCode {
    return maps().run([&] {
      PetscViewerFormat format{};
      check(PetscViewerGetFormat(viewer, &format));
      if (format == PETSC_VIEWER_ASCII_INFO) return;  // as in -ksp_view, which needs no entries
      PetscObject holder = nullptr;
      void* make = nullptr;
      check(PetscObjectQuery(reinterpret_cast<PetscObject>(matrix), key, &holder));
      check(PetscContainerGetPointer(reinterpret_cast<PetscContainer>(holder), &make));
      check(MatView((*static_cast<MatrixMaker*>(make))(), viewer));
    });
  };
  check(MatShellSetOperation(shell, MATOP_VIEW, as_operation(+view)));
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

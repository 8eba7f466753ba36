#include "petsc/multigrid.hpp"

namespace ltn::petsc {

void tune_multigrid(DefaultOptions& defaults, const std::string& prefix, bool wide) {
  const auto set = [&](const char* name, const char* value) {
    defaults.set(prefix + "pc_hypre_boomeramg_" + name, value);
  };
  set("P_max", "4");
  set("no_CF", "true");
  set("relax_type_down", "l1-Gauss-Seidel");
  set("relax_type_up", "backward-l1-Gauss-Seidel");
  // In a wide matrix every point has a coarse one among its many neighbours, so the cheapest
  // coarsening and interpolation do as well as the long-range ones, in a third of the time.
  set("coarsen_type", wide ? "PMIS" : "HMIS");
  set("interp_type", wide ? "direct" : "ext+i");
}

Handle<PC> multigrid_cycle(Mat matrix, const std::string& prefix) {
  const MPI_Comm comm = PetscObjectComm(reinterpret_cast<PetscObject>(matrix));
  DefaultOptions defaults;
  tune_multigrid(defaults, prefix, false);
  Handle<PC> pc;
  check(PCCreate(comm, pc.out()));
  if (!prefix.empty()) check(PCSetOptionsPrefix(pc, prefix.c_str()));
  check(PCSetOperators(pc, matrix, matrix));
  check(PCSetType(pc, PCHYPRE));
  with_user_options(comm, [&] { check(PCSetFromOptions(pc)); });
  check(PCSetUp(pc));
  return pc;
}

}  // namespace ltn::petsc

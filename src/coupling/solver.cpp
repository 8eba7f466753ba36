#include "ltn/coupling/solver.hpp"

#include <fmt/core.h>

namespace ltn::coupling {
namespace {

using petsc::check;

template <class Object>
bool has_type(Object object, const char* type) {
  PetscBool same = PETSC_FALSE;
  check(PetscObjectTypeCompare(reinterpret_cast<PetscObject>(object), type, &same));
  return same == PETSC_TRUE;
}

PC preconditioner_of(KSP ksp) {
  PC pc = nullptr;
  check(KSPGetPC(ksp, &pc));
  return pc;
}

void choose_side_solver(petsc::DefaultOptions& defaults, const std::string& prefix, bool nonlocal,
                        Solver::Sides sides, bool parallel) {
  if (sides == Solver::Sides::factorised) {
    defaults.set(prefix + "pc_type", "lu");
    if (parallel) defaults.set(prefix + "pc_factor_mat_solver_type", "mumps");
    return;
  }
  defaults.set(prefix + "pc_type", "hypre");
  const auto set = [&](const char* name, const char* value) {
    defaults.set(prefix + "pc_hypre_boomeramg_" + name, value);
  };
  set("P_max", "4");
  set("no_CF", "true");
  set("relax_type_down", "l1-Gauss-Seidel");
  set("relax_type_up", "backward-l1-Gauss-Seidel");
  // Every nonlocal point has a coarse one among its many neighbours, so the cheapest coarsening and
  // interpolation do as well there as the long-range ones, in a third of the time.
  set("coarsen_type", nonlocal ? "PMIS" : "HMIS");
  set("interp_type", nonlocal ? "direct" : "ext+i");
}

}  // namespace

Solver::Solver(System& system, KSP ksp, double shift, double tolerance, Sides sides)
    : system_(system), ksp_(ksp), shift_(shift), built_for_(shift) {
  matrix_ = petsc::Matrix::share(system.jacobian(shift));
  set_defaults(tolerance, sides);
  petsc::with_user_options(system.comm(), [&] {
    check(KSPSetFromOptions(ksp));
    exact_ = has_type(ksp, KSPPREONLY);
    PC pc = preconditioner_of(ksp);
    if (has_type(pc, PCFIELDSPLIT)) {
      if (!system.has_both_sides())
        throw InputError(
            "-pc_type fieldsplit needs both a nonlocal and a local region. Remove it.");
      check(PCFieldSplitSetIS(pc, "nonlocal", system.indices(0)));
      check(PCFieldSplitSetIS(pc, "local", system.indices(1)));
    } else if (system.has_both_sides()) {
      flat_ = true;
      check(MatConvert(system.jacobian(shift), MATAIJ, MAT_INITIAL_MATRIX, matrix_.out()));
    }

    build_preconditioner();
  });
}

void Solver::set_defaults(double tolerance, Sides sides) {
  const char* own = nullptr;
  check(KSPGetOptionsPrefix(ksp_, &own));
  const std::string prefix = own != nullptr ? own : "";
  const bool parallel = petsc::size(system_.comm()) > 1;
  const bool one_sweep =
      sides == Sides::factorised && (system_.is_lagged() || !system_.has_both_sides());
  // Left preconditioning makes the residual an estimate of the error, in units of temperature,
  // whatever the materials.
  check(KSPSetType(ksp_, one_sweep ? KSPPREONLY : KSPGMRES));
  check(KSPGMRESSetRestart(ksp_, 100));
  check(KSPSetTolerances(ksp_, tolerance, PETSC_DEFAULT, PETSC_DEFAULT, 500));
  if (system_.has_both_sides()) {
    defaults_.set(prefix + "pc_type", "fieldsplit");
    choose_side_solver(defaults_, prefix + "fieldsplit_nonlocal_", true, sides, parallel);
    choose_side_solver(defaults_, prefix + "fieldsplit_local_", false, sides, parallel);
  } else {
    const bool nonlocal = system_.discretisation().local().side.empty();
    choose_side_solver(defaults_, prefix, nonlocal, sides, parallel);
  }
}

std::vector<KSP> Solver::side_solvers() const {
  PC pc = preconditioner_of(ksp_);
  if (!has_type(pc, PCFIELDSPLIT)) return {};
  PetscInt count = 0;
  KSP* solvers = nullptr;
  check(PCFieldSplitGetSubKSP(pc, &count, &solvers));
  const petsc::Finally free_list([&] { return PetscFree(solvers); });
  return {solvers, solvers + count};
}

void Solver::build_preconditioner() {
  const auto rebuild = [](KSP ksp) {
    check(KSPSetReusePreconditioner(ksp, PETSC_FALSE));
    check(KSPSetUp(ksp));
    check(KSPSetUpOnBlocks(ksp));
    check(KSPSetReusePreconditioner(ksp, PETSC_TRUE));
  };
  approximation_ =
      has_type(preconditioner_of(ksp_), PCFIELDSPLIT) ? system_.sweep_matrix() : matrix_;
  check(KSPSetOperators(ksp_, matrix_, approximation_));
  rebuild(ksp_);
  for (KSP side : side_solvers()) rebuild(side);
  built_for_ = shift_;
}

Mat Solver::prepare(double shift, bool reassembled) {
  if (!reassembled && std::abs(shift - shift_) <= 1e-10 * shift) return matrix_;
  shift_ = shift;
  Mat jacobian = system_.jacobian(shift);
  if (flat_) {
    petsc::Matrix flat;
    check(MatConvert(jacobian, MATAIJ, MAT_INITIAL_MATRIX, flat.out()));
    check(MatCopy(flat, matrix_, DIFFERENT_NONZERO_PATTERN));
  }
  constexpr double drift = 2.2;  // covers the uneven steps with which BDF2 starts
  if (reassembled || exact_ || shift > drift * built_for_ || built_for_ > drift * shift)
    build_preconditioner();
  return matrix_;
}

void Solver::require_convergence(const std::string& when) const {
  KSPConvergedReason reason{};
  PetscInt iterations = 0;
  check(KSPGetConvergedReason(ksp_, &reason));
  check(KSPGetIterationNumber(ksp_, &iterations));
  if (reason >= 0) return;
  throw NumericalError(fmt::format(
      "The linear solver failed {}: {} after {} iterations. -ksp_monitor shows its progress; a "
      "larger -ksp_max_it, a smaller -dt or -pc_type lu may help.",
      when, KSPConvergedReasons[reason], iterations));
}

}  // namespace ltn::coupling

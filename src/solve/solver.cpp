#include "solve/solver.hpp"

#include <fmt/core.h>

#include "petsc/callback.hpp"
#include "petsc/multigrid.hpp"

namespace ltn::solve {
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
  petsc::tune_multigrid(defaults, prefix, nonlocal);
}

std::string prefix_of(KSP ksp) {
  const char* prefix = nullptr;
  check(KSPGetOptionsPrefix(ksp, &prefix));
  return prefix != nullptr ? prefix : "";
}

/// Whether a preconditioner that was built for one value is no longer fit for the other.
bool far_apart(double a, double b) {
  constexpr double drift = 2.2;  // covers the uneven steps with which BDF2 starts
  return a > drift * b || b > drift * a;
}

}  // namespace

Solver::Solver(coupling::System& system, KSP ksp, double shift, double tolerance, Sides sides)
    : system_(system),
      ksp_(ksp),
      product_([this](Vec x, Vec y) { system_.multiply(x, y); }),
      preconditioner_([this](Vec x, Vec y) { own_->apply(x, y); }),
      matrix_(petsc::shell_matrix(system.comm(), system.states().owned(), product_)),
      conductances_(conductances()),
      work_(system.states().make_state()) {
  system.set_shift(shift);
  set_defaults(tolerance, sides);
  check(KSPSetPostSolve(
      ksp,
      [](KSP, Vec, Vec solution, void* context) {
        auto* self = static_cast<Solver*>(context);
        return petsc::Callbacks().run([&] {
          check(VecCopy(solution, self->work_));
          self->system_.constraints().spread(self->work_, solution);
        });
      },
      this));
  if (!own_) assembled_ = system.jacobian();
  check(KSPSetOperators(ksp_, matrix_, approximation()));
  petsc::with_user_options(system.comm(), [&] {
    check(KSPSetFromOptions(ksp));
    exact_ = has_type(ksp, KSPPREONLY);
    PC pc = preconditioner_of(ksp);
    if (has_type(pc, PCFIELDSPLIT)) {
      if (system.sides().size() < 2)
        throw InputError(
            "-pc_type fieldsplit needs both a nonlocal and a local region. Remove it.");
      check(PCFieldSplitSetIS(pc, "nonlocal", system.states().indices(coupling::cloud_side)));
      check(PCFieldSplitSetIS(pc, "local", system.states().indices(coupling::cell_side)));
    }
    if (!own_) build_preconditioner();
  });
  if (own_) build_preconditioner();
}

void Solver::set_defaults(double tolerance, Sides sides) {
  const std::string prefix = prefix_of(ksp_);
  const bool both = system_.sides().size() == 2;
  // Left preconditioning makes the residual an estimate of the error, in units of temperature,
  // whatever the materials.
  check(KSPSetType(ksp_, KSPGMRES));
  check(KSPGMRESSetRestart(ksp_, 100));
  check(KSPSetTolerances(ksp_, tolerance, PETSC_DEFAULT, PETSC_DEFAULT, 500));
  if (system_.is_variational() && sides == Sides::multigrid &&
      !petsc::has_option(prefix + "pc_type") &&
      !(both && (petsc::has_option_starting(prefix + "fieldsplit_") ||
                 petsc::has_option_starting(prefix + "pc_fieldsplit_")))) {
    if (system_.is_conservative()) check(KSPSetType(ksp_, KSPCG));
    own_.emplace(system_, prefix);
    petsc::set_shell(preconditioner_of(ksp_), preconditioner_);
    return;
  }
  const bool parallel = petsc::size(system_.comm()) > 1;
  if (sides == Sides::factorised && (system_.is_lagged() || !both))
    check(KSPSetType(ksp_, KSPPREONLY));
  if (both) {
    defaults_.set(prefix + "pc_type", "fieldsplit");
    choose_side_solver(defaults_, prefix + "fieldsplit_nonlocal_", true, sides, parallel);
    choose_side_solver(defaults_, prefix + "fieldsplit_local_", false, sides, parallel);
  } else {
    choose_side_solver(defaults_, prefix, system_.sides()[0] == coupling::cloud_side, sides,
                       parallel);
  }
}

std::vector<double> Solver::conductances() const {
  std::vector<double> all;
  for (const coupling::SideIndex side : system_.sides()) {
    const std::vector<double>& own = system_.equations(side).surface.conductances();
    all.insert(all.end(), own.begin(), own.end());
  }
  return all;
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
  built_shift_ = system_.shift();
  built_conductances_ = conductances_;
  if (own_) return own_->build();
  const auto rebuild = [](KSP ksp) {
    check(KSPSetReusePreconditioner(ksp, PETSC_FALSE));
    check(KSPSetUp(ksp));
    check(PCSetUp(preconditioner_of(ksp)));
    check(KSPSetUpOnBlocks(ksp));
    check(KSPSetReusePreconditioner(ksp, PETSC_TRUE));
  };
  rebuild(ksp_);
  for (KSP side : side_solvers()) rebuild(side);
}

void Solver::prepare(double shift) {
  // Equal steps give shifts that differ by rounding.
  const bool shifted = std::abs(shift - system_.shift()) > 1e-10 * shift;
  if (shifted) system_.set_shift(shift);
  const std::vector<double> before = std::exchange(conductances_, conductances());
  enum Change { none, slight, large };
  const bool stale =
      far_apart(shift, built_shift_) ||
      !std::ranges::equal(conductances_, built_conductances_, std::not_fn(far_apart));
  const int change = petsc::max<int>(system_.comm(), stale                                ? large
                                                     : shifted || before != conductances_ ? slight
                                                                                          : none);
  if (change == none) return;
  uniform_conductance_.reset();
  if (change == slight && !exact_) return;
  if (!own_) check(MatCopy(system_.jacobian(), assembled_, DIFFERENT_NONZERO_PATTERN));
  build_preconditioner();
}

void Solver::conserve(Vec residual, Vec state) {
  if (uniform_rise_ == nullptr) {
    uniform_rise_ = petsc::zeros_like(state);
    system_.constraints().spread(system_.constraints().mask(), uniform_rise_);
  }
  if (!uniform_conductance_) uniform_conductance_ = system_.conductance_of(uniform_rise_);
  if (*uniform_conductance_ > 0)
    check(VecAXPY(state, -petsc::sum(residual) / *uniform_conductance_, uniform_rise_));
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

}  // namespace ltn::solve

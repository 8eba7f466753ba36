#include "solve/solver.hpp"

#include <fmt/format.h>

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

/// Eisenstat's form of SSOR needs a matrix as the operator, and PETSc 3.18 fails in it on several
/// ranks. The plain form is the same preconditioner.
void use_plain_ssor(PC pc) {
  double omega = 1;
  check(PCEisenstatGetOmega(pc, &omega));
  check(PCSetType(pc, PCSOR));
  check(PCSORSetOmega(pc, omega));
}

std::string prefix_of(KSP ksp) {
  const char* prefix = nullptr;
  check(KSPGetOptionsPrefix(ksp, &prefix));
  return prefix != nullptr ? prefix : "";
}

/// Whether, on this rank, a preconditioner for one diagonal is no longer fit for the other.
bool far_apart(Vec one, Vec other) {
  constexpr double drift = 2.2;  // covers the uneven steps with which BDF2 starts
  return !std::ranges::equal(petsc::Reading(one), petsc::Reading(other),
                             [](double a, double b) { return a <= drift * b && b <= drift * a; });
}

}  // namespace

double default_tolerance(const coupling::Discretisation& discretisation) {
  // The discretisation error is about (h/L)², and more for anything but the smoothest solution.
  const double fineness = discretisation.scales().h / discretisation.domain().diameter;
  const int order = discretisation.nonlocal().side.empty() ? discretisation.problem().order + 1 : 2;
  return std::clamp(0.5 * std::pow(fineness, order), 1e-13, 1e-8);
}

Solver::Solver(coupling::System& system, KSP ksp, double shift, double tolerance, Sides sides)
    : system_(system),
      ksp_(ksp),
      jacobian_(system, shift),
      product_([this](Vec x, Vec y) { jacobian_.multiply(x, y); }),
      preconditioner_([this](Vec x, Vec y) { own_->apply(x, y); }),
      assembly_([this] { return jacobian_.assembled(); }),
      matrix_(petsc::shell_matrix(system.comm(), system.states().owned(), product_)),
      work_(system.states().make_state()) {
  petsc::show_as(matrix_, assembly_);
  petsc::DefaultOptions defaults;
  set_defaults(tolerance, sides, defaults);
  check(KSPSetPreSolve(
      ksp,
      [](KSP, Vec right_side, Vec, void* context) {
        auto* self = static_cast<Solver*>(context);
        return petsc::Callbacks().run([&] { self->projection_.reduce(right_side); });
      },
      this));
  check(KSPSetPostSolve(
      ksp,
      [](KSP, Vec, Vec solution, void* context) {
        return petsc::Callbacks().run([&] { static_cast<Solver*>(context)->complete(solution); });
      },
      this));
  if (!uses_own_) assembled_ = jacobian_.assembled();
  check(KSPSetOperators(ksp_, matrix_, approximation()));
  petsc::with_user_options(system.comm(), [&] {
    check(KSPSetFromOptions(ksp));
    PC pc = preconditioner_of(ksp);
    if (has_type(pc, PCEISENSTAT)) use_plain_ssor(pc);
    exact_ = has_type(ksp, KSPPREONLY);
    if (has_type(pc, PCFIELDSPLIT)) {
      if (system.sides().size() < 2)
        throw InputError(
            "-pc_type fieldsplit needs both a nonlocal and a local region. Remove it.");
      check(PCFieldSplitSetIS(pc, "nonlocal", system.states().indices(coupling::cloud_side)));
      check(PCFieldSplitSetIS(pc, "local", system.states().indices(coupling::cell_side)));
    }
    if (!uses_own_) build_preconditioner();
  });
  if (uses_own_) build_preconditioner();
}

void Solver::complete(Vec solution) {
  PetscInt iterations = 0;
  check(KSPGetIterationNumber(ksp_, &iterations));
  const bool repeats = uses_own_ && system_.is_conservative() && !jacobian_.varies() &&
                       jacobian_.shift() != 0 && !std::exchange(is_new_, false);
  projection_.complete(solution, repeats && iterations >= 3, product_);
  system_.constraints().clear(solution);
}

void Solver::solve(Vec right_side, Vec change) {
  petsc::check_maps(KSPSolve(ksp_, right_side, work_));
  system_.constraints().spread(work_, change);
}

bool Solver::solve_again(Vec right_side, double tolerance, Vec change) {
  double relative = 0;
  double absolute = 0;
  check(KSPGetTolerances(ksp_, &relative, &absolute, nullptr, nullptr));
  check(KSPSetTolerances(ksp_, tolerance, 1e-150, PETSC_DEFAULT, PETSC_DEFAULT));
  is_new_ = true;  // such a change tells nothing of the next step's
  check(VecZeroEntries(work_));
  solve(right_side, change);
  check(KSPSetTolerances(ksp_, relative, absolute, PETSC_DEFAULT, PETSC_DEFAULT));
  KSPConvergedReason reason{};
  check(KSPGetConvergedReason(ksp_, &reason));
  return reason > 0;
}

void Solver::set_defaults(double tolerance, Sides sides, petsc::DefaultOptions& defaults) {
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
    if (system_.is_conservative() && system_.is_linear() &&
        !petsc::has_option(prefix + "ksp_pc_side"))
      check(KSPSetType(ksp_, KSPCG));
    uses_own_ = true;
    petsc::set_shell(preconditioner_of(ksp_), preconditioner_);
    return;
  }
  const bool parallel = petsc::size(system_.comm()) > 1;
  if (sides == Sides::factorised && (system_.is_lagged() || !both))
    check(KSPSetType(ksp_, KSPPREONLY));
  if (both) {
    defaults.set(prefix + "pc_type", "fieldsplit");
    choose_side_solver(defaults, prefix + "fieldsplit_nonlocal_", true, sides, parallel);
    choose_side_solver(defaults, prefix + "fieldsplit_local_", false, sides, parallel);
  } else {
    choose_side_solver(defaults, prefix, system_.sides()[0] == coupling::cloud_side, sides,
                       parallel);
  }
}

coupling::Jacobian::Diagonal Solver::whole_diagonal() const {
  coupling::Jacobian::Diagonal result{petsc::copy_of(jacobian_.diagonal().conduction),
                                      petsc::copy_of(jacobian_.diagonal().rest)};
  if (system_.storage().melts())
    check(VecAXPY(result.rest, jacobian_.shift(), system_.storage().melting_rates()));
  system_.constraints().clear(result.rest);
  return result;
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
  built_ = whole_diagonal();
  if (uses_own_) {
    own_.reset();  // first, to make room
    own_.emplace(jacobian_, prefix_of(ksp_));
    return;
  }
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
  const bool shifted = std::abs(shift - jacobian_.shift()) > 1e-10 * shift;
  if (!std::exchange(is_stale_, false) && !shifted && !jacobian_.varies()) return;
  jacobian_.update(shifted ? shift : jacobian_.shift());
  uniform_conductance_.reset();
  projection_.clear();
  is_new_ = true;
  const auto [conduction, rest] = whole_diagonal();
  if (!exact_ && !petsc::any(system_.comm(), far_apart(conduction, built_.conduction) ||
                                                 far_apart(rest, built_.rest)))
    return;
  if (!uses_own_) check(MatCopy(jacobian_.assembled(), assembled_, DIFFERENT_NONZERO_PATTERN));
  build_preconditioner();
}

void Solver::prepare(double shift, Mat wanted) {
  prepare(shift);
  if (wanted != matrix()) petsc::finish_assembly(wanted);  // it takes its differences from here
}

void Solver::conserve(double leftover, Vec state) {
  Vec rise = system_.uniform_rise();
  if (!uniform_conductance_) uniform_conductance_ = jacobian_.conductance_of(rise);
  if (*uniform_conductance_ > 0) check(VecAXPY(state, -leftover / *uniform_conductance_, rise));
}

void Solver::require_convergence(const std::string& when) const {
  KSPConvergedReason reason{};
  PetscInt iterations = 0;
  check(KSPGetConvergedReason(ksp_, &reason));
  check(KSPGetIterationNumber(ksp_, &iterations));
  if (reason >= 0) return;
  PCFailedReason failure{};
  check(PCGetFailedReason(preconditioner_of(ksp_), &failure));
  if (petsc::any(system_.comm(), failure == PC_FACTOR_OUTMEMORY))
    throw NumericalError(fmt::format(
        "The direct solver ran out of memory {}. Use the default solver, or more nodes.", when));
  const bool can_factorise = petsc::size(system_.comm()) == 1 || PetscDefined(HAVE_MUMPS);
  throw NumericalError(fmt::format(
      "The linear solver failed {}: {} after {} iterations. -ksp_monitor shows its progress; a "
      "larger -ksp_max_it, a smaller -dt or -pc_type {} may help.",
      when, KSPConvergedReasons[reason], iterations, can_factorise ? "lu" : "redundant"));
}

}  // namespace ltn::solve

#include "solve/linear_solver.hpp"

#include <fmt/format.h>

#include "linalg/multigrid.hpp"
#include "petsc/callback.hpp"

namespace ltn::solve {
namespace {

using petsc::check;
using petsc::has_type;

PC preconditioner_of(KSP ksp) {
  PC pc = nullptr;
  check(KSPGetPC(ksp, &pc));
  return pc;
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

std::vector<KSP> block_solvers(PC pc) {
  if (!has_type(pc, PCFIELDSPLIT)) return {};
  PetscInt count = 0;
  KSP* solvers = nullptr;
  check(PCFieldSplitGetSubKSP(pc, &count, &solvers));
  const petsc::Finally free_list([&] { return PetscFree(solvers); });
  return {solvers, solvers + count};
}

/// The entries of this rank at which a preconditioner for some diagonals is not fit for others.
std::vector<PetscInt> far_apart(const std::array<petsc::Vector, 2>& some,
                                const std::array<petsc::Vector, 2>& others, PetscInt first) {
  constexpr double drift = 2.2;  // covers the uneven steps with which BDF2 starts
  std::vector<PetscInt> entries;
  for (std::size_t k = 0; k < some.size(); ++k) {
    const petsc::Reading a(some[k]);
    const petsc::Reading b(others[k]);
    for (PetscInt i = 0; i < std::ssize(a); ++i)
      if (!(a[i] <= drift * b[i] && b[i] <= drift * a[i])) entries.push_back(first + i);
  }
  return entries;
}

}  // namespace

LinearSolver::LinearSolver(const model::Model& model, KSP ksp, const model::Instant& at,
                           double shift, double tolerance, Blocks blocks)
    : space_(model.space()),
      traits_(model.traits()),
      ksp_(ksp),
      jacobian_(model, at, shift),
      product_([this](Vec x, Vec y) { jacobian_.multiply(x, y); }),
      preconditioner_([this](Vec x, Vec y) { own_->apply(x, y); }),
      assembly_([this] { return jacobian_.assembled(); }),
      matrix_(petsc::shell_matrix(model.comm(), space_.layout().owned(), product_)) {
  petsc::show_as(matrix_, assembly_);
  petsc::DefaultOptions defaults;
  set_defaults(tolerance, blocks, defaults);
  check(KSPSetPreSolve(
      ksp,
      [](KSP, Vec right_side, Vec, void* context) {
        auto* self = static_cast<LinearSolver*>(context);
        return petsc::Callbacks().run([&] { self->projection_.reduce(right_side); });
      },
      this));
  check(KSPSetPostSolve(
      ksp,
      [](KSP, Vec, Vec solution, void* context) {
        auto* self = static_cast<LinearSolver*>(context);
        return petsc::Callbacks().run([&] { self->complete(solution); });
      },
      this));
  if (!uses_own_) assembled_ = jacobian_.assembled();
  check(KSPSetOperators(ksp_, matrix_, entries()));
  petsc::with_user_options(model.comm(), [&] {
    read_options();
    if (!uses_own_) build_preconditioner();
  });
  if (uses_own_) build_preconditioner();
}

void LinearSolver::set_defaults(double tolerance, Blocks blocks, petsc::DefaultOptions& defaults) {
  const std::string prefix = prefix_of(ksp_);
  const std::vector<int> fields = space_.layout().present();
  const bool splits = fields.size() > 1;
  // Left preconditioning makes the residual an estimate of the error, in the units of u, whatever
  // the materials.
  check(KSPSetType(ksp_, KSPGMRES));
  check(KSPGMRESSetRestart(ksp_, 100));
  check(KSPSetTolerances(ksp_, tolerance, PETSC_DEFAULT, PETSC_DEFAULT, 500));
  uses_own_ = traits_.suits_multigrid && blocks == Blocks::multigrid &&
              !petsc::has_option(prefix + "pc_type") &&
              !(splits && (petsc::has_option_starting(prefix + "fieldsplit_") ||
                           petsc::has_option_starting(prefix + "pc_fieldsplit_")));
  if (uses_own_) {
    if (traits_.symmetric && !petsc::has_option(prefix + "ksp_pc_side"))
      check(KSPSetType(ksp_, KSPCG));
    return petsc::set_shell(preconditioner_of(ksp_), preconditioner_);
  }
  if (blocks == Blocks::triangular || (blocks == Blocks::factors && !splits))
    check(KSPSetType(ksp_, KSPPREONLY));
  if (splits) defaults.set(prefix + "pc_type", "fieldsplit");
  for (const int index : fields) {
    const space::Field& field = space_.layout().field(index);
    const std::string own = splits ? fmt::format("{}fieldsplit_{}_", prefix, field.name) : prefix;
    defaults.set(own + "pc_type", blocks == Blocks::multigrid ? "hypre" : "lu");
    if (blocks == Blocks::multigrid)
      linalg::tune_multigrid(defaults, own, field.wide);
    else if (petsc::size(space_.comm()) > 1)
      defaults.set(own + "pc_factor_mat_solver_type", "mumps");
  }
}

void LinearSolver::read_options() {
  check(KSPSetFromOptions(ksp_));
  exact_ = has_type(ksp_, KSPPREONLY);
  PC pc = preconditioner_of(ksp_);
  if (has_type(pc, PCEISENSTAT)) use_plain_ssor(pc);
  if (!has_type(pc, PCFIELDSPLIT)) return;
  const space::Layout& layout = space_.layout();
  if (layout.present().size() < 2)
    throw InputError("-pc_type fieldsplit needs both a nonlocal and a local region. Remove it.");
  for (const int field : layout.present())
    check(PCFieldSplitSetIS(pc, layout.field(field).name.c_str(), layout.indices(field)));
}

void LinearSolver::complete(Vec solution) {
  ++solves_;
  PetscInt iterations = 0;
  check(KSPGetIterationNumber(ksp_, &iterations));
  if (uses_own_) own_->note_iterations(static_cast<int>(iterations));
  const bool repeats = uses_own_ && traits_.symmetric && traits_.constant_slope &&
                       jacobian_.shift() != 0 && !std::exchange(is_new_, false);
  projection_.complete(solution, repeats && iterations >= 3, product_);
  space_.clear(solution);
}

void LinearSolver::solve(Vec right_side, Vec change) {
  const petsc::Vector unknowns = space_.make_vector();
  petsc::check_maps(KSPSolve(ksp_, right_side, unknowns));
  space_.prolong(unknowns, change);
}

bool LinearSolver::solve_again(Vec right_side, double tolerance, Vec change) {
  double relative = 0;
  double absolute = 0;
  check(KSPGetTolerances(ksp_, &relative, &absolute, nullptr, nullptr));
  check(KSPSetTolerances(ksp_, tolerance, 1e-150, PETSC_DEFAULT, PETSC_DEFAULT));
  is_new_ = true;  // such a change tells nothing of the next step's
  solve(right_side, change);
  check(KSPSetTolerances(ksp_, relative, absolute, PETSC_DEFAULT, PETSC_DEFAULT));
  KSPConvergedReason reason{};
  check(KSPGetConvergedReason(ksp_, &reason));
  return reason > 0;
}

std::array<petsc::Vector, 2> LinearSolver::diagonals() const {
  std::array result{petsc::Vector::share(jacobian_.transport()), jacobian_.all_local()};
  space_.clear(result[1]);
  return result;
}

void LinearSolver::build_preconditioner() {
  secants_.clear();
  built_ = diagonals();
  if (uses_own_) {
    own_.reset();  // first, to make room
    // A conductance that switches from place to place outdates each within a step or two.
    short_lives_ = std::exchange(solves_, 0) <= 2 ? short_lives_ + 1 : 0;
    own_.emplace(jacobian_, prefix_of(ksp_), short_lives_ > 2 && traits_.linear);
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
  for (KSP block : block_solvers(preconditioner_of(ksp_))) rebuild(block);
}

void LinearSolver::prepare(const model::Instant& at, double shift) {
  // Equal steps give shifts that differ by rounding.
  const bool shifted = std::abs(shift - jacobian_.shift()) > 1e-10 * shift;
  if (!std::exchange(is_stale_, false) && !shifted && traits_.constant_slope) return;
  jacobian_.update(at, shifted ? shift : jacobian_.shift());
  uniform_energy_.reset();
  projection_.clear();
  is_new_ = true;
  const std::vector<PetscInt> changed = far_apart(diagonals(), built_, space_.layout().first());
  if (uses_own_ ? own_->mend(jacobian_, changed)
                : !exact_ && !petsc::any(space_.comm(), !changed.empty()))
    return;
  if (!uses_own_) check(MatCopy(jacobian_.assembled(), assembled_, DIFFERENT_NONZERO_PATTERN));
  build_preconditioner();
}

void LinearSolver::conserve(double sum, Vec u) {
  if (!uniform_energy_) uniform_energy_ = jacobian_.energy_of(space_.uniform_rise());
  if (*uniform_energy_ > 0) check(VecAXPY(u, -sum / *uniform_energy_, space_.uniform_rise()));
}

void LinearSolver::require_convergence(const std::string& when) const {
  KSPConvergedReason reason{};
  PetscInt iterations = 0;
  check(KSPGetConvergedReason(ksp_, &reason));
  check(KSPGetIterationNumber(ksp_, &iterations));
  if (reason >= 0) return;
  PCFailedReason failure{};
  check(PCGetFailedReason(preconditioner_of(ksp_), &failure));
  if (petsc::any(space_.comm(), failure == PC_FACTOR_OUTMEMORY))
    throw NumericalError(fmt::format(
        "The direct solver ran out of memory {}. Use the default solver, or more nodes.", when));
  const bool can_factorise = petsc::size(space_.comm()) == 1 || PetscDefined(HAVE_MUMPS);
  throw NumericalError(fmt::format(
      "The linear solver failed {}: {} after {} iterations. -ksp_monitor shows its progress; a "
      "larger -ksp_max_it, a smaller -dt or -pc_type {} may help.",
      when, KSPConvergedReasons[reason], iterations, can_factorise ? "lu" : "redundant"));
}

}  // namespace ltn::solve

#include "solve/resolvent.hpp"

#include <slepceps.h>

#include <random>

namespace ltn::solve {
namespace {

using petsc::check;

/// About a hundredth of the slowest rate that a wave as long as the part can have.
double small_rate(const model::Model& model, const model::Instant& at, double fineness) {
  model::Jacobian jacobian(model, at, 0);
  const petsc::Vector exchanged = petsc::copy_of(jacobian.local());
  const double fast = petsc::norm(exchanged, NORM_INFINITY) + petsc::norm(jacobian.transport());
  const petsc::Vector ones = model.space().make_vector();
  const petsc::Vector stored = model.space().make_vector();
  check(VecSet(ones, 1));
  model.storage(ones, stored);
  const double shift = fast / petsc::norm(stored, NORM_INFINITY);
  jacobian.update(at, shift);
  const petsc::Reading transport(jacobian.transport());
  const petsc::Reading before(exchanged);
  double least = std::numeric_limits<double>::infinity();
  for (std::size_t i = 0; const double local : petsc::Reading(jacobian.local())) {
    if (local > before[i] && transport[i] > 0)
      least = std::min(least, shift * transport[i] / (local - before[i]));
    ++i;
  }
  return 0.02 * fineness * fineness * petsc::min(model.comm(), least);
}

petsc::Handle<KSP> modes_solver(MPI_Comm comm) {
  petsc::Handle<KSP> ksp;
  check(KSPCreate(comm, ksp.out()));
  check(KSPSetOptionsPrefix(ksp, "modes_"));
  return ksp;
}

/// Finds the greatest eigenvalues of (K + σ M)⁻¹ M, apart from those that it has found before.
class ModeSearch {
 public:
  explicit ModeSearch(Resolvent& resolvent)
      : resolvent_(resolvent), model_(resolvent.model()), work_(model_.space().make_vector()) {}

  /// Returns the least rate of those that it adds to `modes`.
  double add(int count) {
    petsc::LinearMap map = [this](Vec x, Vec y) { apply(x, y); };
    const petsc::Matrix shell =
        petsc::shell_matrix(model_.comm(), model_.space().layout().owned(), map);
    petsc::Handle<EPS> eps;
    check(EPSCreate(model_.comm(), eps.out()));
    check(EPSSetOperators(eps, shell, nullptr));
    check(EPSSetProblemType(eps, EPS_NHEP));
    check(EPSSetDimensions(eps, count, PETSC_DEFAULT, PETSC_DEFAULT));
    check(EPSSetTolerances(eps, 1e-7, 300));
    petsc::with_user_options(model_.comm(), [&] { check(EPSSetFromOptions(eps)); });
    petsc::Vector start = fresh_start();
    check(EPSSetInitialSpace(eps, 1, std::array<Vec, 1>{start}.data()));
    petsc::check_maps(EPSSolve(eps));
    PetscInt converged = 0;
    check(EPSGetConverged(eps, &converged));
    if (converged < count)
      throw NumericalError(
          "SLEPc did not find the slowest modes. Ask for fewer -eigenvalues, or raise -eps_ncv or "
          "-eps_max_it.");
    std::vector<petsc::Vector> found(converged);
    for (petsc::Vector& vector : found) vector = model_.space().make_vector();
    check(EPSGetInvariantSubspace(eps, std::vector<Vec>(found.begin(), found.end()).data()));
    found.resize(count);
    double least = std::numeric_limits<double>::infinity();
    for (const petsc::Vector& vector : found) least = std::min(least, keep(vector));
    return least;
  }

  std::vector<Mode> modes;  // orthonormal in M

 private:
  double product(Vec a, Vec b) const {
    model_.storage(a, work_);
    return petsc::dot(work_, b);
  }

  void remove_known(Vec x) const {
    model_.storage(x, work_);
    for (const Mode& mode : modes) check(VecAXPY(x, -petsc::dot(work_, mode.shape), mode.shape));
  }

  void apply(Vec x, Vec y) {
    check(VecCopy(x, y));
    remove_known(y);
    model_.storage(y, work_);
    resolvent_.solve(work_, y);
    remove_known(y);
  }

  /// Each search needs its own, or it would have no part along the twin of a mode that is known.
  petsc::Vector fresh_start() {
    petsc::Vector start = model_.space().make_vector();
    for (double& value : petsc::Writing(start))
      value = std::uniform_real_distribution(-1.0, 1.0)(dice_);
    return start;
  }

  double keep(Vec vector) {
    petsc::Vector shape = model_.space().make_vector();
    remove_known(vector);
    apply(vector, shape);
    const double size = product(shape, shape);
    const double rate = std::max(product(shape, vector) / size - resolvent_.shift(), 0.0);
    check(VecScale(shape, 1 / std::sqrt(size)));
    modes.push_back({rate, std::move(shape)});
    return rate;
  }

  Resolvent& resolvent_;
  const model::Model& model_;
  petsc::Vector work_;
  std::mt19937 dice_{static_cast<unsigned>(petsc::rank(model_.comm()))};
};

}  // namespace

Resolvent::Resolvent(const model::Model& model, const model::Instant& at, double fineness)
    : model_(model),
      shift_(small_rate(model, at, fineness)),
      ksp_(modes_solver(model.comm())),
      right_side_(model.space().make_vector()),
      solver_(model, ksp_, at, shift_, 1e-10) {}

void Resolvent::solve(Vec loads, Vec change) {
  model_.space().gather(loads, right_side_);
  model_.space().clear(right_side_);
  solver_.solve(right_side_, change);
  solver_.require_convergence("for -eigenvalues or -effective");
}

/// Krylov's method finds one mode for each rate. So the search goes on until it finds no twin.
std::vector<Mode> slowest_modes(Resolvent& resolvent, int count) {
  ModeSearch search(resolvent);
  const auto last = [&] {
    std::ranges::sort(search.modes, {}, &Mode::rate);
    return search.modes[count - 1].rate;
  };
  const double unknowns = petsc::sum(resolvent.model().space().mask());
  search.add(count);
  for (double bound = last(); count > 1 && static_cast<double>(search.modes.size()) < unknowns &&
                              search.add(1) < bound * (1 - 1e-6) - 1e-6 * resolvent.shift();)
    bound = last();
  last();
  search.modes.resize(count);
  for (const Mode& mode : search.modes) {
    const auto [least, most] = petsc::extremes(mode.shape);
    check(VecScale(mode.shape, 1 / (most >= -least * (1 - 1e-9) ? most : least)));
  }
  return std::move(search.modes);
}

}  // namespace ltn::solve

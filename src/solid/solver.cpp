#include "solid/solver.hpp"

#include <fmt/format.h>

#include "linalg/substructures.hpp"
#include "petsc/options.hpp"

namespace ltn::solid {
namespace {

using petsc::check;

const std::string prefix = "solid_";

/// What making a preconditioner costs, in iterations with it.
constexpr double rebuilding = 40;

/// The most unknowns for which factors are a way out.
double most_for_rescue(int dimension) { return dimension == 2 ? 1e7 : 3e5; }

}  // namespace

bool factors_are_faster(const problem::Problem& problem, int dimension, double unknowns,
                        int ranks) {
  if (ranks > linalg::Substructures::most_ranks) return unknowns <= 1e4;
  const bool solves_often = !problem.steady || !problem.cracks.empty() || !problem.contacts.empty();
  if (dimension == 2) return unknowns <= (solves_often ? 4e6 : 2e4);
  return unknowns <= (solves_often ? 2e4 : 1e4);
}

Solver::Solver(const space::Discretisation& discretisation, const Nodes& nodes,
               const Supports& supports, std::vector<Bearer*> bearers)
    : discretisation_(discretisation),
      nodes_(nodes),
      supports_(supports),
      bearers_(std::move(bearers)),
      product_([this](Vec x, Vec y) {
        matrix_->multiply(x, y);
        add_changes(x, y);
      }),
      shell_(petsc::shell_matrix(nodes.comm(), nodes.dimension() * nodes.owned(), product_)),
      work_(nodes.make_vector()),
      last_relief_(nodes.make_vector()) {
  const int d = nodes.dimension();
  const double unknowns = petsc::sum(nodes.comm(), 1.0 * d * nodes.owned());
  const bool is_chosen = petsc::has_option_starting(prefix + "pc_");
  may_factor_ = !is_chosen && unknowns <= most_for_rescue(d);
  by_factors_ = may_factor_ && factors_are_faster(discretisation.problem(), d, unknowns,
                                                  petsc::size(nodes.comm()));
  std::array<char, 64> type{};
  petsc::with_user_options(nodes.comm(), [&] {
    check(PetscOptionsGetReal(nullptr, prefix.c_str(), "-ksp_rtol", &tolerance_, nullptr));
    check(PetscOptionsGetString(nullptr, prefix.c_str(), "-pc_type", type.data(), type.size(),
                                nullptr));
  });
  by_petsc_ = is_chosen && std::string_view(type.data()) != PCSHELL;
}

void Solver::add_changes(Vec x, Vec result) {
  if (!has_changes_) return;
  check(VecCopy(x, work_));
  supports_.clear(work_);
  nodes_.spread(work_, moved_);
  pushed_.assign(moved_.size(), Vector3::Zero());
  for (const Bearer* bearer : bearers_) bearer->add_change(moved_, pushed_);
  nodes_.collect(pushed_, work_);
  supports_.clear(work_);
  check(VecAXPY(result, 1, work_));
}

void Solver::relieve(Vec forces, bool goes_on, Vec change) {
  prepare();
  if (!goes_on) {
    check(VecZeroEntries(last_relief_));
    last_image_ = nodes_.make_vector();
  } else if (last_image_ == nullptr) {
    last_image_ = nodes_.make_vector();
    matrix_->multiply(last_relief_, last_image_);
  }
  PC pc = nullptr;
  check(KSPGetPC(ksp_, &pc));
  const petsc::Vector way = nodes_.make_vector();
  petsc::check_maps(PCApply(pc, forces, way));
  ++iterations_;
  const petsc::Vector image = nodes_.make_vector();
  matrix_->multiply(way, image);
  const std::array met{petsc::copy_of(image), petsc::copy_of(last_image_)};
  add_changes(way, met[0]);
  if (goes_on) add_changes(last_relief_, met[1]);
  std::array<Vec, 3> images{met[0], met[1], forces};
  Vector3 first;
  Vector3 second;
  check(VecMDot(way, 3, images.data(), first.data()));
  check(VecMDot(last_relief_, 3, images.data(), second.data()));
  Eigen::Vector2d steps(first[0] > 0 ? first[2] / first[0] : 0, 0);
  // The step is 1 for the stiffness that the preconditioner was made for.
  added_iterations_ += std::clamp(steps[0] - 1, 0.0, 3.0);
  if (const double determinant = first[0] * second[1] - first[1] * first[1];
      determinant > 1e-6 * first[0] * second[1])
    steps = Eigen::Vector2d(second[1] * first[2] - first[1] * second[2],
                            first[0] * second[2] - first[1] * first[2]) /
            determinant;
  check(VecAXPBY(last_relief_, steps[0], steps[1], way));
  check(VecAXPBY(last_image_, steps[0], steps[1], image));
  check(VecCopy(last_relief_, change));
  check(VecAXPBYPCZ(forces, -steps[0], -steps[1], 1, met[0], met[1]));
}

petsc::Matrix Solver::entries_with_rigid_modes() const {
  const petsc::Vector places = nodes_.make_vector();
  const int d = nodes_.dimension();
  for (int k = 0; double& value : petsc::Writing(places)) {
    value = discretisation_.layout().place_of(k / d)[k % d];
    ++k;
  }
  petsc::Handle<MatNullSpace> modes;
  check(MatNullSpaceCreateRigidBody(places, modes.out()));
  petsc::Matrix entries = matrix_->entries();
  check(MatSetNearNullSpace(entries, modes));
  return entries;
}

void Solver::assemble() {
  matrix_.reset();  // first, to make room
  matrix_.emplace(nodes_, supports_, bearers_);
  last_image_.reset();
  has_changes_ = false;
}

void Solver::rebuild() {
  ksp_.reset();  // first, to make room
  inverse_ = nullptr;
  assemble();
  is_stale_ = false;
  added_iterations_ = 0;
  check(KSPCreate(nodes_.comm(), ksp_.out()));
  check(KSPSetOptionsPrefix(ksp_, prefix.c_str()));
  check(KSPSetType(ksp_, KSPCG));
  check(KSPSetOperators(ksp_, shell_,
                        by_petsc_ ? entries_with_rigid_modes() : petsc::Matrix::share(shell_)));
  check(KSPSetTolerances(ksp_, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT,
                         by_factors_   ? 100
                         : may_factor_ ? 300
                                       : 3000));
  PC pc = nullptr;
  check(KSPGetPC(ksp_, &pc));
  petsc::DefaultOptions defaults;
  if (by_factors_) {
    inverse_ = [factors = std::make_shared<linalg::Factorisation>(matrix_->entries())](
                   Vec x, Vec y) { factors->apply(petsc::Reading(x), petsc::Writing(y)); };
  } else if (!by_petsc_) {
    std::vector<Point> places(nodes_.owned());
    for (int node = 0; Point & place : places) place = discretisation_.layout().place_of(node++);
    inverse_ = matrix_->multigrid(places);
  } else {
    // In 3D the coarse levels would be nearly dense unless they shrink fast.
    const bool is_flat = nodes_.dimension() == 2;
    for (const auto& [name, value] : {std::pair("pc_type", "gamg"),
                                      {"pc_use_amat", "false"},
                                      {"pc_gamg_threshold", is_flat ? "0.01" : "0.002"},
                                      {"pc_gamg_threshold_scale", is_flat ? "1" : "0"},
                                      {"pc_gamg_aggressive_coarsening", is_flat ? "1" : "2"},
                                      {"pc_gamg_coarse_eq_limit", "1000"}})
      defaults.set(prefix + name, value);
  }
  if (!by_petsc_) petsc::set_shell(pc, inverse_);
  petsc::with_user_options(nodes_.comm(), [&] {
    check(KSPSetFromOptions(ksp_));
    check(KSPSetUp(ksp_));
    check(KSPSetUpOnBlocks(ksp_));
  });
  check(KSPSetReusePreconditioner(ksp_, PETSC_TRUE));
  check(KSPGetTolerances(ksp_, nullptr, nullptr, nullptr, &most_iterations_));
}

bool Solver::iterate(Vec forces, double share, double enough, PetscInt most, Vec change) {
  check(KSPSetTolerances(ksp_, share, std::max(enough, 1e-300), 1e30, most));
  petsc::check_maps(KSPSolve(ksp_, forces, change));
  KSPConvergedReason reason{};
  PetscInt count = 0;
  check(KSPGetConvergedReason(ksp_, &reason));
  check(KSPGetIterationNumber(ksp_, &count));
  iterations_ += count;
  if (is_stale_)
    added_iterations_ += std::max<PetscInt>(count - fresh_iterations_, 0);
  else
    fresh_iterations_ = std::max(count, by_factors_ ? 1 : fresh_iterations_);
  return reason > 0;
}

void Solver::prepare() {
  ++solves_;
  std::size_t changes = 0;
  for (const Bearer* bearer : bearers_) changes += bearer->changes();
  has_changes_ = petsc::any(nodes_.comm(), changes > 0);
  is_stale_ = is_stale_ || has_changes_ || !matrix_;
  if ((std::exchange(renews_, false) && is_stale_) || ksp_ == nullptr ||
      added_iterations_ > rebuilding)
    rebuild();
  if (!matrix_) assemble();
}

void Solver::solve(Vec forces, double share, double enough, Vec change) {
  prepare();
  if (is_stale_) {
    if (iterate(forces, share, enough, fresh_iterations_ + static_cast<PetscInt>(rebuilding),
                change))
      return;
    rebuild();
  }
  if (iterate(forces, share, enough, most_iterations_, change)) return;
  if (may_factor_ && !std::exchange(by_factors_, true)) {
    rebuild();
    if (iterate(forces, share, enough, most_iterations_, change)) return;
  }
  KSPConvergedReason reason{};
  check(KSPGetConvergedReason(ksp_, &reason));
  throw NumericalError(fmt::format(
      "The solver for the stress failed: {}. A piece may hang by a single node, or be too slender; "
      "-solid_ksp_monitor shows the progress.",
      KSPConvergedReasons[reason]));
}

}  // namespace ltn::solid

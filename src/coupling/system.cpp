#include "ltn/coupling/system.hpp"

#include <algorithm>

namespace ltn::coupling {
namespace {

using petsc::check;

/// result −= load in free rows, and s · value in the others.
void subtract_side(Vec load, Vec fixed_scale, Vec fixed_values, Vec result) {
  const petsc::Reading free(load);
  const petsc::Reading scale(fixed_scale);
  const petsc::Reading values(fixed_values);
  const petsc::Writing out(result);
  for (std::size_t i = 0; i < out.size(); ++i)
    out[i] -= scale[i] != 0 ? scale[i] * values[i] : free[i];
}

void set_fixed(mesh::FixedNodes& fixed, Vec state) {
  const petsc::Reading values(fixed.values.at(0));
  const petsc::Writing out(state);
  for (std::size_t i = 0; i < out.size(); ++i)
    if (fixed.fixed[i]) out[i] = values[i];
}

double mean_fixed_value(Discretisation& d) {
  std::array<double, 2> sums{};
  for (mesh::FixedNodes* nodes : {&d.nonlocal_fixed(), &d.local_fixed()}) {
    const petsc::Reading values(nodes->values.at(0));
    for (std::size_t i = 0; i < values.size(); ++i)
      sums = {sums[0] + values[i], sums[1] + (nodes->fixed[i] ? 1 : 0)};
  }
  petsc::reduce_all<double>(d.comm(), sums, MPI_SUM);
  return sums[0] / std::max(sums[1], 1.0);
}

/// Solvers hold on to the Jacobian's blocks, so new values go into the old matrix.
void keep_object(petsc::Matrix& old, petsc::Matrix& fresh) {
  if (old == nullptr) return;
  check(MatCopy(fresh, old, DIFFERENT_NONZERO_PATTERN));
  fresh = std::move(old);
}

}  // namespace

System::System(Discretisation& discretisation, std::vector<double> beta, problem::Coupling coupling,
               double time, double usual_shift)
    : discretisation_(discretisation),
      beta_(std::move(beta)),
      usual_shift_(usual_shift),
      lagged_(coupling == problem::Coupling::lagged),
      varies_(std::ranges::any_of(discretisation.layout().patches, [](const mesh::Patch& patch) {
        return patch.coefficient.depends_on_time();
      })) {
  const petsc::Phases::Scope scope(discretisation.phases(), "assembly");
  assemble(time);
  const mesh::Side& cloud = discretisation.nonlocal().side;
  const mesh::Side& cells = discretisation.local().side;
  const PetscInt first = cloud.first_id + cells.first_id;
  check(ISCreateStride(comm(), cloud.owned, first, 1, indices_[0].out()));
  check(ISCreateStride(comm(), cells.owned, first + cloud.owned, 1, indices_[1].out()));

  local_jacobian_ = petsc::copy_of(local_.stiffness);
  petsc::speed_up_products(local_jacobian_);
  if (!has_both_sides()) {
    jacobian_ = petsc::Matrix::share(cells.empty() ? nonlocal_.stiffness : local_jacobian_);
    return;
  }
  if (!lagged_) {
    upper_jacobian_ = petsc::copy_of(blocks_.upper);
    petsc::add_to(upper_jacobian_, 1, blocks_.upper_mass);  // for the pattern
  }
  jacobian_ = nest(local_jacobian_);
}

petsc::Matrix System::nest(Mat local_block) const {
  const std::array<IS, 2> indices{indices_[0], indices_[1]};
  const std::array<Mat, 4> blocks{nonlocal_.stiffness, upper_jacobian_, blocks_.lower, local_block};
  petsc::Matrix matrix;
  check(MatCreateNest(comm(), 2, indices.data(), 2, indices.data(), blocks.data(), matrix.out()));
  return matrix;
}

Mat System::sweep_matrix() {
  if (!robin_rows_ || robin_rows_->empty()) return jacobian_;
  petsc::Matrix block = robin_rows_->replace_in(local_jacobian_, local_, shift_);
  keep_object(robin_block_, block);
  robin_block_ = std::move(block);
  if (sweep_matrix_ == nullptr) sweep_matrix_ = nest(robin_block_);
  petsc::finish_assembly(sweep_matrix_);
  return sweep_matrix_;
}

void System::assemble(double time) {
  Discretisation& d = discretisation_;
  const mesh::Setting setting = d.nonlocal();
  const nonlocal::Kernel kernel(d.problem().kernel, d.layout().dimension, d.scales().delta);
  nonlocal::Equations cloud =
      nonlocal::assemble(d.cloud(), {setting, kernel, beta_, time, lagged_}, d.problem().stencil,
                         d.nonlocal_fixed().fixed, d.phases());
  local_ = local::assemble(d.local(), d.local_fixed().fixed, time);
  if (has_both_sides()) {
    if (!lagged_) robin_rows_.emplace(d, beta_, usual_shift_, local_);
    Blocks blocks = couple(d, cloud, local_, !lagged_);
    keep_object(blocks_.lower, blocks.lower);
    blocks_ = std::move(blocks);
  }
  keep_object(nonlocal_.stiffness, cloud.stiffness);
  nonlocal_ = std::move(cloud);
  for (Mat block : {Mat{nonlocal_.stiffness}, Mat{local_.stiffness}, Mat{local_.mass}})
    petsc::speed_up_products(block);
  nonlocal_diagonal_ = petsc::zeros_like(nonlocal_.mass);
  check(MatGetDiagonal(nonlocal_.stiffness, nonlocal_diagonal_));
  time_ = time;
  shift_ = 0;
  shifted_ = false;
}

bool System::advance_to(double time) {
  if (!varies_ || time == time_) return false;
  const petsc::Phases::Scope scope(discretisation_.phases(), "assembly");
  assemble(time);
  return true;
}

bool System::has_both_sides() const {
  return !discretisation_.nonlocal().side.empty() && !discretisation_.local().side.empty();
}

std::vector<Mat> System::blocks() const {
  if (!has_both_sides()) return {nonlocal_.stiffness, local_.stiffness};
  return {nonlocal_.stiffness, lagged_ ? blocks_.upper : upper_jacobian_, blocks_.lower,
          local_.stiffness};
}

std::int64_t System::nonzeros() const {
  std::int64_t count = 0;
  for (Mat block : blocks()) count += petsc::count_nonzeros(block);
  return count;
}

Traffic System::traffic() const {
  Traffic traffic;
  for (Mat block : blocks())
    for (const auto& [rank, values] : petsc::remote_columns(block)) {
      ++traffic.messages;
      traffic.values += values;
    }
  return traffic;
}

petsc::Vector System::make_state() const {
  return petsc::make_vector(
      comm(), discretisation_.nonlocal().side.owned + discretisation_.local().side.owned);
}

petsc::Vector System::initial_state() {
  Discretisation& d = discretisation_;
  petsc::Vector state = make_state();
  if (d.problem().steady) check(VecSet(state, mean_fixed_value(d)));
  const Halves halves(*this, state);
  if (!d.problem().steady) {
    check(VecCopy(mesh::initial_values(d.nonlocal()), halves.nonlocal));
    check(VecCopy(mesh::initial_values(d.local()), halves.local));
  }
  set_fixed(d.nonlocal_fixed(), halves.nonlocal);
  set_fixed(d.local_fixed(), halves.local);
  return state;
}

void System::impose_trace(Vec state) {
  if (!has_both_sides()) return;
  const Halves halves(*this, state);
  const petsc::Vector scaled = petsc::multiply(blocks_.lower, halves.nonlocal);
  const petsc::Reading trace(scaled);
  const petsc::Reading scale(local_.fixed_scale);
  const petsc::Writing out(halves.local);
  for (std::size_t i = 0; i < out.size(); ++i)
    if (scale[i] != 0 && !discretisation_.local_fixed().fixed[i]) out[i] = -trace[i] / scale[i];
}

Mat System::jacobian(double shift) {
  // Equal steps give shifts that differ by rounding.
  if (shifted_ && std::abs(shift - shift_) <= 1e-10 * shift) return jacobian_;
  const petsc::Vector diagonal = petsc::copy_of(nonlocal_diagonal_);
  check(VecAXPY(diagonal, shift, nonlocal_.mass));
  check(MatDiagonalSet(nonlocal_.stiffness, diagonal, INSERT_VALUES));
  check(MatCopy(local_.stiffness, local_jacobian_, SAME_NONZERO_PATTERN));
  check(MatAXPY(local_jacobian_, shift, local_.mass, SAME_NONZERO_PATTERN));
  if (upper_jacobian_ != nullptr) {
    check(MatCopy(blocks_.upper, upper_jacobian_, SUBSET_NONZERO_PATTERN));
    check(MatAXPY(upper_jacobian_, shift, blocks_.upper_mass, SUBSET_NONZERO_PATTERN));
  }
  petsc::finish_assembly(jacobian_);
  shift_ = shift;
  shifted_ = true;
  return jacobian_;
}

void System::apply(Vec state, Vec rate, Vec previous, Vec result) {
  const Halves u(*this, state);
  const Halves du(*this, rate);
  const Halves out(*this, result);
  check(MatMult(nonlocal_.stiffness, u.nonlocal, out.nonlocal));
  {
    const petsc::Reading mass(nonlocal_.mass);
    const petsc::Reading values(u.nonlocal);
    const petsc::Reading rates(du.nonlocal);
    const petsc::Writing sum(out.nonlocal);
    for (std::size_t i = 0; i < sum.size(); ++i)
      sum[i] += mass[i] * (rates[i] - shift_ * values[i]);
  }
  check(MatMult(local_.stiffness, u.local, out.local));
  check(MatMultAdd(local_.mass, du.local, out.local, out.local));
  if (!has_both_sides()) return;
  check(MatMultAdd(blocks_.lower, u.nonlocal, out.local, out.local));
  if (lagged_) {
    check(MatMultAdd(blocks_.upper, Halves(*this, previous).local, out.nonlocal, out.nonlocal));
  } else {
    check(MatMultAdd(blocks_.upper, u.local, out.nonlocal, out.nonlocal));
    check(MatMultAdd(blocks_.upper_mass, du.local, out.nonlocal, out.nonlocal));
  }
}

void System::subtract_load(double time, Vec result) {
  const Halves out(*this, result);
  subtract_side(nonlocal_.load.at(time), nonlocal_.fixed_scale,
                discretisation_.nonlocal_fixed().values.at(time), out.nonlocal);
  subtract_side(local_.load.at(time), local_.fixed_scale,
                discretisation_.local_fixed().values.at(time), out.local);
  if (blocks_.upper_load != nullptr)
    check(VecAXPY(out.nonlocal, -1, petsc::multiply(blocks_.upper_load, local_.load.at(time))));
}

Halves::Halves(const System& system, Vec state) : system_(system), state_(state) {
  check(VecGetSubVector(state, system.indices(0), &nonlocal));
  check(VecGetSubVector(state, system.indices(1), &local));
}

Halves::~Halves() {
  static_cast<void>(VecRestoreSubVector(state_, system_.indices(1), &local));
  static_cast<void>(VecRestoreSubVector(state_, system_.indices(0), &nonlocal));
}

}  // namespace ltn::coupling

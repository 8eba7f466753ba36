#include "coupling/system.hpp"

#include <algorithm>

#include "coupling/impedance.hpp"

namespace ltn::coupling {
namespace {

using petsc::check;

/// Dividing each balance by its conductivity makes the gradient continuous, in place of the flux.
petsc::Vector inverse_conductivities(const Discretisation& d) {
  petsc::Vector result = d.states().make_state();
  const WriteHalves halves(d.states(), result);
  for (const SideIndex side : both_sides) {
    const domain::Medium medium = d.medium(side);
    std::vector<double> sums(medium.side.nodes.size(), 0);
    for (const domain::RegionPart& part : medium.parts)
      for (std::size_t k = 0; k < part.nodes.size(); ++k)
        sums[part.nodes[k]] += part.volumes[k] * medium.material_of(part.zones[k]).conductivity;
    medium.side.combine(sums, MPI_SUM);
    const std::vector<double> volumes = domain::node_volumes(medium);
    const petsc::Writing out(halves[side]);
    for (std::size_t node = 0; node < out.size(); ++node) out[node] = volumes[node] / sums[node];
  }
  return result;
}

petsc::Matrix identity_plus(const StateLayout& states, Mat extra) {
  petsc::Rows rows;
  petsc::for_each_row(extra, [&](PetscInt row, auto columns, auto values) {
    for (std::size_t k = 0; k < columns.size(); ++k) rows.add(row, columns[k], values[k]);
  });
  for (PetscInt i = states.first(); i < states.first() + states.owned(); ++i) rows.add(i, i, 1);
  return states.assemble(rows);
}

}  // namespace

System::System(Discretisation& discretisation, problem::Coupling coupling, double beta, double time)
    : discretisation_(discretisation),
      beta_(beta),
      cloud_(discretisation.nonlocal_equations(coupling)),
      variational_((discretisation.has_bonds() || !discretisation.has(cloud_side)) &&
                   !(coupling == problem::Coupling::lagged && discretisation.domain().coupled)),
      stiffness_diagonal_(states().make_state()),
      spread_(states().make_state()),
      balances_(states().make_state()) {
  Discretisation& d = discretisation;
  const petsc::Phases::Scope scope(d.phases(), "assembly");
  if (d.domain().coupled)
    joint_ = variational_ ? conservative_joint(d) : robin_joint(d, coupling, beta_);
  constraints_.emplace(d, std::move(joint_.ties));
  const auto [least, most] = conductivity_ratios(d);
  if (variational_ && d.problem().transmission == problem::Transmission::gradient &&
      (least != 1 || most != 1))
    row_scale_ = inverse_conductivities(d);

  const WriteHalves diagonal(states(), stiffness_diagonal_);
  for (const SideIndex side : both_sides) {
    if (!d.has(side)) continue;
    sides_.push_back(side);
    check(MatGetDiagonal(equations(side).stiffness, diagonal[side]));
    check(VecAbs(diagonal[side]));
  }
  set_time(time);
}

local::Equations& System::equations(SideIndex side) const {
  return side == cloud_side ? cloud_ : discretisation_.local_equations();
}

std::vector<Mat> System::blocks() const {
  std::vector<Mat> result{constraints_->ties(), joint_.gather, joint_.exchange, joint_.lagged};
  for (const SideIndex side : sides_) result.push_back(equations(side).stiffness);
  std::erase(result, nullptr);
  return result;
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

void System::set_time(double time) {
  for (const SideIndex side : sides_) equations(side).surface.set_time(time);
  time_ = time;
}

void System::add_storage(Vec rate, Vec result) const {
  const ReadHalves in(states(), rate);
  const WriteHalves out(states(), result);
  for (const SideIndex side : sides_) {
    const local::Equations& own = equations(side);
    if (own.mass != nullptr) {
      check(MatMultAdd(own.mass, in[side], out[side], out[side]));
    } else {
      petsc::add_product(out[side], 1, own.capacity, in[side]);
    }
  }
}

void System::balances(double time, Vec state, Vec rate, Vec result) {
  set_time(time);
  // K ignores constants only to rounding. In a metal at 300 K that would be a source of heat, so it
  // is given the difference from the level of the best conductor.
  check(VecCopy(state, spread_));
  check(
      VecShift(spread_, -petsc::dot(stiffness_diagonal_, state) / petsc::sum(stiffness_diagonal_)));
  {
    const ReadHalves u(states(), state);
    const ReadHalves difference(states(), spread_);
    const WriteHalves out(states(), result);
    for (const SideIndex side : sides_) {
      local::Equations& own = equations(side);
      check(MatMult(own.stiffness, difference[side], out[side]));
      own.surface.add_outflow(u[side], out[side], true);
      check(VecAXPY(out[side], -1, own.source(time)));
    }
  }
  if (rate != nullptr) add_storage(rate, result);
}

/// result = (I + G) balances + X state. Spoils `balances`.
void System::join(Vec balances, Vec state, Vec result) const {
  if (row_scale_ != nullptr) check(VecPointwiseMult(balances, balances, row_scale_));
  check(joint_.gather != nullptr ? MatMultAdd(joint_.gather, balances, balances, result)
                                 : VecCopy(balances, result));
  if (joint_.exchange != nullptr && state != nullptr)
    check(MatMultAdd(joint_.exchange, state, result, result));
}

void System::residual(double time, Vec state, Vec rate, Vec previous, Vec result) {
  balances(time, state, rate, balances_);
  join(balances_, state, result);
  if (is_lagged()) check(MatMultAdd(joint_.lagged, previous, result, result));
  constraints_->clear(result);
}

void System::carry(Vec state, double dt, Vec result) {
  check(VecZeroEntries(balances_));
  add_storage(state, balances_);
  check(VecScale(balances_, 1 / dt));
  join(balances_, nullptr, result);
  if (is_lagged()) check(VecAXPY(result, -1, petsc::multiply(joint_.lagged, state)));
  constraints_->clear(result);
}

void System::set_shift(double shift) {
  shift_ = shift;
  if (!discretisation_.has(cell_side)) return;
  const local::Equations& cells = equations(cell_side);
  if (shifted_ == nullptr) {
    shifted_ = petsc::copy_of(cells.stiffness);
    petsc::speed_up_products(shifted_);
  } else {
    check(MatCopy(cells.stiffness, shifted_, SAME_NONZERO_PATTERN));
  }
  check(MatAXPY(shifted_, shift, cells.mass, SAME_NONZERO_PATTERN));
}

void System::multiply(Vec x, Vec result) {
  constraints_->spread(x, spread_);
  {
    const ReadHalves in(states(), spread_);
    const WriteHalves out(states(), balances_);
    for (const SideIndex side : sides_) {
      local::Equations& own = equations(side);
      check(MatMult(side == cell_side ? shifted_ : own.stiffness, in[side], out[side]));
      if (side == cloud_side) petsc::add_product(out[side], shift_, own.capacity, in[side]);
      own.surface.add_outflow(in[side], out[side], false);
    }
  }
  join(balances_, spread_, result);
  const petsc::Reading in(x);
  const petsc::Writing out(result);
  for (const auto* indices : {&constraints_->fixed(), &constraints_->tied()})
    for (const int i : *indices) out[i] = in[i];
}

double System::conductance_of(Vec x) {
  check(VecZeroEntries(balances_));
  add_storage(x, balances_);
  check(VecScale(balances_, shift_));
  check(VecCopy(x, spread_));
  check(VecShift(spread_, -1));
  const ReadHalves change(states(), x);
  const ReadHalves rest(states(), spread_);
  const WriteHalves lost(states(), balances_);
  double total = 0;
  for (const SideIndex side : sides_) {
    local::Equations& own = equations(side);
    own.surface.add_outflow(change[side], lost[side], false);
    total += petsc::dot(change[side], lost[side]) +
             petsc::dot(rest[side], petsc::multiply(own.stiffness, rest[side]));
  }
  return total;
}

petsc::Matrix System::jacobian(Mat cloud_stiffness) {
  petsc::Rows rows;
  for (const SideIndex side : sides_) {
    const local::Equations& own = equations(side);
    Mat stiffness = cloud_stiffness != nullptr ? cloud_stiffness : own.stiffness;
    states().add_block(rows, side == cell_side ? shifted_ : stiffness, side, side);
    if (const petsc::Matrix surface = own.surface.matrix(); surface != nullptr)
      states().add_block(rows, surface, side, side);
  }
  petsc::Matrix matrix = states().assemble(rows);
  if (discretisation_.has(cloud_side)) {
    check(VecZeroEntries(spread_));
    check(VecAXPY(WriteHalves(states(), spread_)[cloud_side], shift_, cloud_.capacity));
    check(MatDiagonalSet(matrix, spread_, ADD_VALUES));
  }
  if (row_scale_ != nullptr) check(MatDiagonalScale(matrix, row_scale_, nullptr));
  if (joint_.gather != nullptr)
    matrix = petsc::product(identity_plus(states(), joint_.gather), matrix);
  if (joint_.exchange != nullptr) petsc::add_to(matrix, 1, joint_.exchange);
  if (constraints_->ties() != nullptr)
    matrix = petsc::product(matrix, identity_plus(states(), constraints_->ties()));
  const petsc::Vector mask = constraints_->mask();
  check(MatDiagonalScale(matrix, mask, mask));
  check(VecScale(mask, -1));
  check(VecShift(mask, 1));
  check(MatDiagonalSet(matrix, mask, ADD_VALUES));
  return matrix;
}

}  // namespace ltn::coupling

#include "coupling/jacobian.hpp"

#include "local/stiffness.hpp"

namespace ltn::coupling {
namespace {

using petsc::check;

petsc::Matrix identity_plus(const StateLayout& states, Mat extra) {
  petsc::Rows rows;
  rows.add(extra);
  for (PetscInt i = states.first(); i < states.first() + states.owned(); ++i) rows.add(i, i, 1);
  return states.assemble(rows);
}

}  // namespace

Jacobian::Jacobian(System& system, double shift)
    : system_(system),
      varies_(!system.is_linear() ||
              std::ranges::any_of(system.all_sites(), &local::FluxSites::jacobian_varies)),
      storing_(system.states().make_state()),
      spread_(petsc::zeros_like(storing_)),
      balances_(petsc::zeros_like(storing_)) {
  update(shift);
}

void Jacobian::update(double shift) {
  const bool shifted = std::exchange(shift_, shift) != shift;
  const StateLayout& states = system_.states();
  check(VecZeroEntries(balances_));
  for (local::FluxSites* sites : system_.all_sites()) sites->linearise();
  check(VecZeroEntries(storing_));
  for (const SideIndex side : system_.sides()) {
    local::Equations& own = system_.equations(side);
    for (local::Conductor& conductor : own.conductors) conductor.linearise();
    own.surface.add_diagonal(WriteHalves(states, balances_)[side]);
    if (own.mass == nullptr) {
      check(VecAXPY(WriteHalves(states, storing_)[side], shift, own.capacity));
    } else if (shifted) {
      if (shifted_ == nullptr) {
        shifted_ = petsc::copy_of(own.stiffness);
        petsc::speed_up_products(shifted_);
      }
      check(MatCopy(own.stiffness, shifted_, SAME_NONZERO_PATTERN));
      check(MatAXPY(shifted_, shift, own.mass, SAME_NONZERO_PATTERN));
    }
  }
  if (const Storage& storage = system_.storage(); !storage.empty())
    check(VecAXPBYPCZ(storing_, shift, shift, 1, storage.capacities(), storage.melting_rates()));

  system_.heaters().add_diagonal(balances_);
  system_.contacts().add_diagonal(balances_);
  diagonal_.rest = system_.constraints().pooled(balances_);
  check(VecAXPY(diagonal_.rest, shift, system_.capacities()));
  if (diagonal_.conduction == nullptr || !system_.is_linear())
    diagonal_.conduction = system_.constraints().pooled(system_.conduction_diagonal());
}

/// The terms are differences from the level of a whole body, so the largest value counts
/// everywhere.
petsc::Vector Jacobian::rounding(Vec state) const {
  petsc::Vector result = petsc::zeros_like(state);
  for (const SideIndex side : system_.sides())
    for (const local::Conductor& conductor : system_.equations(side).conductors)
      check(VecAXPY(WriteHalves(system_.states(), result)[side], conductor.largest_integral(),
                    conductor.unit_diagonal()));
  if (!system_.is_linear()) result = system_.constraints().pooled(result);
  if (!system_.storage().empty()) check(VecAXPY(result, shift_, system_.storage().magnitudes()));
  const double largest = petsc::norm(state, NORM_INFINITY);
  check(VecAXPBYPCZ(result, largest, largest, 1, diagonal_.conduction, diagonal_.rest));
  check(VecScale(result, 16 * std::numeric_limits<double>::epsilon()));
  return result;
}

void Jacobian::conduct(SideIndex side, Vec x, Vec result) const {
  const local::Equations& own = system_.equations(side);
  check(MatMult(own.mass != nullptr ? shifted_ : own.stiffness, x, result));
  for (const local::Conductor& conductor : own.conductors) conductor.add_product(x, result);
}

void Jacobian::add_rest(Vec x, Vec result) const {
  for (const SideIndex side : system_.sides())
    system_.equations(side).surface.add_product(ReadHalves(system_.states(), x)[side],
                                                WriteHalves(system_.states(), result)[side]);
  system_.heaters().add_product(x, result);
  system_.contacts().add_product(x, result);
  if (shift_ != 0) petsc::add_product(result, 1, storing_, x);
}

void Jacobian::multiply(Vec x, Vec result) {
  const Constraints& constraints = system_.constraints();
  constraints.spread(x, spread_);
  for (const SideIndex side : system_.sides())
    conduct(side, ReadHalves(system_.states(), spread_)[side],
            WriteHalves(system_.states(), balances_)[side]);
  add_rest(spread_, balances_);
  system_.join(balances_, spread_, result);
  const petsc::Reading in(x);
  const petsc::Writing out(result);
  for (const auto* indices : {&constraints.fixed(), &constraints.tied()})
    for (const int i : *indices) out[i] = in[i];
}

/// The columns of conduction sum to zero, so x − 1 can stand for x on its left.
double Jacobian::conductance_of(Vec x) {
  const StateLayout& states = system_.states();
  check(VecCopy(x, spread_));
  check(VecShift(spread_, -1));
  double total = 0;
  for (const SideIndex side : system_.sides()) {
    const ReadHalves change(states, x);
    const WriteHalves lost(states, balances_);
    conduct(side, change[side], lost[side]);
    total += petsc::dot(ReadHalves(states, spread_)[side], lost[side]);
    if (const local::Equations& own = system_.equations(side); own.mass != nullptr)
      total += shift_ * petsc::dot(own.capacity, change[side]);
  }
  check(VecZeroEntries(balances_));
  add_rest(x, balances_);
  return total + petsc::dot(x, balances_);
}

petsc::Matrix Jacobian::assembled() { return sum(false); }

petsc::Matrix Jacobian::approximation() {
  if (const Discretisation& d = system_.discretisation(); d.has(cloud_side) && elements_.empty()) {
    elements_.push_back(local::stiffness_matrix(d.nonlocal(), local::linear_law));
    for (const local::Conductor& conductor : system_.cloud().conductors)
      elements_.push_back(local::stiffness_matrix(d.nonlocal(), conductor.law()));
  }
  return sum(true);
}

petsc::Matrix Jacobian::sum(bool approximate) {
  const StateLayout& states = system_.states();
  petsc::Rows rows;
  for (const SideIndex side : system_.sides()) {
    const local::Equations& own = system_.equations(side);
    const bool replaced = approximate && side == cloud_side;
    states.add_block(rows,
                     replaced              ? elements_[0]
                     : own.mass != nullptr ? shifted_
                                           : own.stiffness,
                     side, side);
    for (std::size_t k = 0; k < own.conductors.size(); ++k) {
      const local::Conductor& conductor = own.conductors[k];
      states.add_block(
          rows,
          approximate ? conductor.approximation(replaced ? elements_[k + 1] : conductor.stiffness())
                      : conductor.jacobian(),
          side, side);
    }
    if (const petsc::Matrix surface = own.surface.matrix(approximate); surface != nullptr)
      states.add_block(rows, surface, side, side);
  }
  for (const local::FluxSites* sites : {&system_.heaters(), &system_.contacts()})
    if (const petsc::Matrix block = sites->matrix(approximate); block != nullptr) rows.add(block);
  petsc::Matrix matrix = states.assemble(rows);
  check(MatDiagonalSet(matrix, storing_, ADD_VALUES));

  const Joint& joint = system_.joint();
  const Constraints& constraints = system_.constraints();
  if (system_.row_scale() != nullptr) check(MatDiagonalScale(matrix, system_.row_scale(), nullptr));
  if (joint.gather != nullptr) matrix = petsc::product(identity_plus(states, joint.gather), matrix);
  if (joint.exchange != nullptr) petsc::add_to(matrix, 1, joint.exchange);
  if (constraints.ties() != nullptr)
    matrix = petsc::product(matrix, identity_plus(states, constraints.ties()));
  const petsc::Vector mask = constraints.mask();
  check(MatDiagonalScale(matrix, mask, mask));
  check(VecScale(mask, -1));
  check(VecShift(mask, 1));
  check(MatDiagonalSet(matrix, mask, ADD_VALUES));
  return matrix;
}

}  // namespace ltn::coupling

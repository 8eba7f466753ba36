#include "model/jacobian.hpp"

namespace ltn::model {

using petsc::check;

Jacobian::Jacobian(const Model& model, const Instant& at, double shift)
    : model_(model),
      traits_(model.traits()),
      pointwise_(model.space().make_vector()),
      prolonged_(model.space().make_vector()),
      balances_(model.space().make_vector()) {
  for (const Term* term : model.terms())
    if (auto derivative = term->derivative())
      terms_.push_back({std::move(derivative), term->traits()});
  update(at, shift);
}

void Jacobian::update(const Instant& at, double shift) {
  shift_ = shift;
  for (const Entry& term : terms_) term.derivative->update(at, shift);
  fill(Part::pointwise, pointwise_);
  fill(Part::local, balances_);
  local_ = model_.space().pooled(balances_);
  if (transport_ != nullptr && traits_.constant_slope) return;
  fill(Part::transport, balances_);
  transport_ = model_.space().pooled(balances_);
}

void Jacobian::fill(Part part, Vec result) const {
  check(VecZeroEntries(result));
  for (const Entry& term : terms_) term.derivative->add_diagonal(part, result);
}

petsc::Vector Jacobian::diagonal(Part part) const {
  petsc::Vector result = model_.space().make_vector();
  fill(part, result);
  return result;
}

petsc::Vector Jacobian::all_local() const {
  petsc::Vector result = petsc::copy_of(local_);
  if (!traits_.smooth)
    for (const Entry& term : terms_) term.derivative->add_diagonal(Part::kinked, result);
  return result;
}

/// Terms work with differences from the level of a whole side, so the largest value counts
/// everywhere.
petsc::Vector Jacobian::rounding(const Instant& at) const {
  petsc::Vector result = model_.space().make_vector();
  if (!traits_.linear) {
    for (const Term* term : model_.terms()) term->add_magnitudes(at, shift_, result);
    result = model_.space().pooled(result);
  }
  constexpr double digits = 16 * std::numeric_limits<double>::epsilon();
  const double largest = digits * petsc::norm(at.u, NORM_INFINITY);
  check(VecAXPBYPCZ(result, largest, largest, digits, transport_, local_));
  return result;
}

void Jacobian::multiply(Vec x, Vec result) const {
  const space::Space& space = model_.space();
  space.prolong(x, prolonged_);
  check(VecPointwiseMult(balances_, pointwise_, prolonged_));
  for (const Entry& term : terms_) term.derivative->add_product(prolonged_, balances_);
  space.gather(balances_, result);
  const petsc::Reading in(x);
  const petsc::Writing out(result);
  for (const auto* indices : {&space.fixed(), &space.tied()})
    for (const int i : *indices) out[i] = in[i];
}

/// The columns of internal terms sum to zero, so x − 1 can stand for x on their left.
double Jacobian::energy_of(Vec x) const {
  check(VecCopy(x, prolonged_));
  check(VecShift(prolonged_, -1));
  double total = 0;
  for (const bool internal : {true, false}) {
    check(internal ? VecZeroEntries(balances_) : VecPointwiseMult(balances_, pointwise_, x));
    for (const Entry& term : terms_)
      if (term.traits.internal == internal) term.derivative->add_product(x, balances_);
    total += petsc::dot(internal ? Vec{prolonged_} : x, balances_);
  }
  return total;
}

petsc::Matrix Jacobian::entries(bool for_multigrid, std::optional<bool> constant) const {
  petsc::Rows rows;
  for (const Entry& term : terms_)
    if (!constant || term.traits.constant_slope == *constant)
      term.derivative->add_entries(rows, for_multigrid);
  const space::Layout& layout = model_.space().layout();
  if (constant.value_or(true))
    for (PetscInt i = layout.first(); const double value : petsc::Reading(pointwise_)) {
      rows.add(i, i, value);
      ++i;
    }
  return layout.assemble(rows);
}

}  // namespace ltn::model

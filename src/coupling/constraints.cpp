#include "coupling/constraints.hpp"

namespace ltn::coupling {

using petsc::check;

Constraints::Constraints(Discretisation& discretisation, petsc::Matrix ties)
    : discretisation_(discretisation),
      ties_(std::move(ties)),
      votes_(discretisation.states().make_state()),
      work_(petsc::zeros_like(votes_)) {
  const StateLayout& states = discretisation.states();
  constexpr double overruling = 0x1p70;  // a collar's value wins over a boundary's
  for (const SideIndex side : both_sides) {
    const domain::FixedNodes& nodes = discretisation.fixed(side);
    const petsc::Writing votes(votes_);
    for (int node = 0; node < states.owned(side); ++node)
      if (nodes.fixed[node])
        voters_[side].emplace_back(
            node, votes[states.offset(side) + node] = nodes.in_collar[node] ? overruling : 1);
  }
  hand_over(votes_, work_);
  const petsc::Vector diagonal =
      ties_ != nullptr ? petsc::diagonal_of(ties_) : petsc::zeros_like(votes_);
  {
    const petsc::Reading votes(work_);
    const petsc::Writing entries(diagonal);
    for (int i = 0; i < states.owned(); ++i) {
      const bool tied = entries[i] != 0;
      const bool fixed = !tied && votes[i] > 0;
      if (tied) tied_.push_back(i);
      if (fixed) fixed_.push_back(i);
      if (fixed) totals_.push_back(votes[i]);
      entries[i] = fixed ? 0 : 1;
    }
  }
  if (ties_ == nullptr) {
    work_.reset();
    return;
  }
  free_ties_ = petsc::copy_of(ties_);
  check(MatDiagonalScale(free_ties_, nullptr, diagonal));
  petsc::Rows rows;
  petsc::for_each_row(ties_, [&](PetscInt row, auto columns, auto values) {
    double sum = -1;
    for (const double value : values) sum += std::abs(value);
    for (std::size_t k = 0; k < columns.size(); ++k)
      rows.add(columns[k], row, columns[k] == row ? -1 : std::abs(values[k]) / sum);
  });
  pooling_ = states.assemble(rows);
}

petsc::Vector Constraints::pooled(Vec amounts) const {
  petsc::Vector result = petsc::copy_of(amounts);
  if (pooling_ != nullptr) check(MatMultAdd(pooling_, amounts, result, result));
  return result;
}

void Constraints::impose(double time, Vec state) {
  const StateLayout& states = discretisation_.states();
  for (const SideIndex side : both_sides) {
    const petsc::Reading values(discretisation_.fixed(side).values.at(time));
    const petsc::Writing out(votes_);
    for (const auto& [node, vote] : voters_[side])
      out[states.offset(side) + node] = vote * values[node];
  }
  if (ties_ != nullptr) hand_over(votes_, work_);
  {
    const petsc::Reading sums(ties_ != nullptr ? work_ : votes_);
    const petsc::Writing out(state);
    for (std::size_t k = 0; k < fixed_.size(); ++k) out[fixed_[k]] = sums[fixed_[k]] / totals_[k];
  }
  tie(state);
}

void Constraints::tie(Vec state) const {
  if (ties_ == nullptr) return;
  check(MatMult(ties_, state, work_));
  const petsc::Reading changes(work_);
  const petsc::Writing out(state);
  for (const int i : tied_) out[i] += changes[i];
}

void Constraints::complete(Vec start, Vec trial, Vec result) const {
  check(VecCopy(trial, result));
  {
    const petsc::Reading given(start);
    const petsc::Writing out(result);
    for (const int i : fixed_) out[i] = given[i];
  }
  tie(result);
}

void Constraints::add_departures(Vec start, Vec trial, Vec residual) const {
  const petsc::Reading from(start);
  const petsc::Reading to(trial);
  const petsc::Writing out(residual);
  for (const auto* indices : {&fixed_, &tied_})
    for (const int i : *indices) out[i] = to[i] - from[i];
}

void Constraints::spread(Vec x, Vec result) const {
  check(ties_ != nullptr ? MatMultAdd(free_ties_, x, x, result) : VecCopy(x, result));
  const petsc::Writing out(result);
  for (const int i : fixed_) out[i] = 0;
}

void Constraints::clear(Vec values) const {
  const petsc::Writing out(values);
  for (const auto* indices : {&fixed_, &tied_})
    for (const int i : *indices) out[i] = 0;
}

void Constraints::hand_over(Vec values, Vec result) const {
  check(ties_ != nullptr ? MatMultTransposeAdd(ties_, values, values, result)
                         : VecCopy(values, result));
}

petsc::Vector Constraints::mask() const {
  petsc::Vector result = petsc::zeros_like(votes_);
  check(VecSet(result, 1));
  clear(result);
  return result;
}

}  // namespace ltn::coupling

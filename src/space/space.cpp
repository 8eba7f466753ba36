#include "space/space.hpp"

namespace ltn::space {
namespace {

using petsc::check;

petsc::Matrix identity_plus(const Layout& layout, Mat extra) {
  petsc::Rows rows;
  rows.add(extra);
  for (PetscInt i = layout.first(); i < layout.first() + layout.owned(); ++i) rows.add(i, i, 1);
  return layout.assemble(rows);
}

petsc::Matrix pooling_matrix(const Layout& layout, Mat ties) {
  petsc::Rows rows;
  petsc::for_each_row(ties, [&](PetscInt row, auto columns, auto values) {
    double sum = -1;
    for (const double value : values) sum += std::abs(value);
    for (std::size_t k = 0; k < columns.size(); ++k)
      rows.add(columns[k], row, columns[k] == row ? -1 : std::abs(values[k]) / sum);
  });
  return layout.assemble(rows);
}

}  // namespace

Space::Space(const Layout& layout, Ties ties, std::vector<Given> given)
    : layout_(layout),
      ties_(std::move(ties)),
      gathers_by_ties_(ties_.gather == nullptr),
      given_(std::move(given)),
      weighed_(make_vector()),
      uniform_rise_(make_vector()) {
  for (const Given& some : given_) {
    const petsc::Writing out(weighed_);
    for (const auto& [i, weight] : some.entries) out[layout.offset(some.field) + i] = weight;
  }
  const petsc::Vector totals = make_vector();
  collect(weighed_, totals);
  const bool has_ties = ties_.values != nullptr;
  const petsc::Vector diagonal = has_ties ? petsc::diagonal_of(ties_.values) : make_vector();
  {
    const petsc::Reading total(totals);
    const petsc::Writing entries(diagonal);
    for (int i = 0; i < layout.owned(); ++i) {
      const bool tied = entries[i] != 0;
      const bool fixed = !tied && total[i] > 0;
      if (tied) tied_.push_back(i);
      if (fixed) fixed_.push_back(i);
      if (fixed) totals_.push_back(total[i]);
      entries[i] = fixed ? 0 : 1;
    }
  }
  if (has_ties) {
    work_ = make_vector();
    if (gathers_by_ties_) ties_.gather = petsc::transposed(ties_.values);
    free_ties_ = petsc::copy_of(ties_.values);
    check(MatDiagonalScale(free_ties_, nullptr, diagonal));
    pooling_ = pooling_matrix(layout, ties_.values);
  }
  prolong(mask(), uniform_rise_);
  find_fixed_shares();
}

void Space::find_fixed_shares() {
  const petsc::Vector shares = make_vector();
  {
    const petsc::Writing out(shares);
    for (const int i : fixed_) out[i] = 1;
  }
  if (ties_.pass_loads) tie(shares);
  for (int i = 0; const double share : petsc::Reading(shares)) {
    if (share != 0) fixed_shares_.emplace_back(i, share);
    ++i;
  }
}

std::vector<int> Space::fixed_in(int field) const {
  std::vector<int> own(std::ranges::lower_bound(fixed_, layout_.offset(field)),
                       std::ranges::lower_bound(fixed_, layout_.offset(field + 1)));
  for (int& i : own) i -= layout_.offset(field);
  return own;
}

std::vector<Mat> Space::matrices() const {
  return ties_.values != nullptr ? std::vector<Mat>{ties_.values, ties_.gather}
                                 : std::vector<Mat>{};
}

void Space::impose(double time, Vec u) const {
  for (const Given& some : given_) {
    const petsc::Reading values(some.values(time));
    const petsc::Writing out(weighed_);
    for (const auto& [i, weight] : some.entries)
      out[layout_.offset(some.field) + i] = weight * values[i];
  }
  if (ties_.values != nullptr) collect(weighed_, work_);
  {
    const petsc::Reading sums(ties_.values != nullptr ? work_ : weighed_);
    const petsc::Writing out(u);
    for (std::size_t k = 0; k < fixed_.size(); ++k) out[fixed_[k]] = sums[fixed_[k]] / totals_[k];
  }
  tie(u);
}

void Space::tie(Vec u) const {
  if (ties_.values == nullptr) return;
  check(MatMult(ties_.values, u, work_));
  const petsc::Reading changes(work_);
  const petsc::Writing out(u);
  for (const int i : tied_) out[i] += changes[i];
}

void Space::prolong(Vec x, Vec result) const {
  check(free_ties_ != nullptr ? MatMultAdd(free_ties_, x, x, result) : VecCopy(x, result));
  const petsc::Writing out(result);
  for (const int i : fixed_) out[i] = 0;
}

void Space::gather(Vec balances, Vec result) const {
  weigh(balances);
  check(ties_.gather != nullptr ? MatMultAdd(ties_.gather, balances, balances, result)
                                : VecCopy(balances, result));
}

petsc::Matrix Space::gather(petsc::Matrix matrix) const {
  if (ties_.weights != nullptr) check(MatDiagonalScale(matrix, ties_.weights, nullptr));
  if (ties_.values != nullptr) {
    matrix = petsc::product(identity_plus(layout_, ties_.gather), matrix);
    matrix = petsc::product(matrix, identity_plus(layout_, ties_.values));
  }
  const petsc::Vector unknowns = mask();
  check(MatDiagonalScale(matrix, unknowns, unknowns));
  for (double& value : petsc::Writing(unknowns)) value = 1 - value;
  check(MatDiagonalSet(matrix, unknowns, ADD_VALUES));
  return matrix;
}

petsc::Matrix Space::gather_rows(Mat picking, std::span<const Mat> matrices) const {
  const auto times_identity_plus = [](petsc::Matrix left, Mat extra) {
    if (extra != nullptr) petsc::add_to(left, 1, petsc::product(left, extra));
    return left;
  };
  const petsc::Matrix left = times_identity_plus(petsc::copy_of(picking), ties_.gather);
  if (ties_.weights != nullptr) check(MatDiagonalScale(left, nullptr, ties_.weights));
  petsc::Matrix rows = petsc::product(left, matrices.front());
  for (Mat matrix : matrices.subspan(1)) petsc::add_to(rows, 1, petsc::product(left, matrix));
  rows = times_identity_plus(std::move(rows), ties_.values);
  check(MatDiagonalScale(rows, nullptr, mask()));
  return rows;
}

void Space::weigh(Vec values) const {
  if (ties_.weights != nullptr) check(VecPointwiseMult(values, values, ties_.weights));
}

void Space::unweigh(Vec values) const {
  if (ties_.weights != nullptr) check(VecPointwiseDivide(values, values, ties_.weights));
}

void Space::clear(Vec values) const {
  const petsc::Writing out(values);
  for (const auto* indices : {&fixed_, &tied_})
    for (const int i : *indices) out[i] = 0;
}

petsc::Vector Space::mask() const {
  petsc::Vector result = make_vector();
  check(VecSet(result, 1));
  clear(result);
  return result;
}

void Space::collect(Vec values, Vec result) const {
  check(ties_.values != nullptr ? MatMultTransposeAdd(ties_.values, values, values, result)
                                : VecCopy(values, result));
}

petsc::Vector Space::pooled(Vec amounts) const {
  petsc::Vector result = petsc::copy_of(amounts);
  if (pooling_ != nullptr) check(MatMultAdd(pooling_, amounts, result, result));
  return result;
}

std::vector<double> Space::reactions(Vec balances) const {
  const bool collects = ties_.values != nullptr && ties_.pass_loads;
  if (collects) collect(balances, work_);
  const petsc::Reading loads(collects ? Vec{work_} : balances);
  std::vector<double> result;
  result.reserve(fixed_.size());
  for (const int i : fixed_) result.push_back(loads[i]);
  return result;
}

}  // namespace ltn::space

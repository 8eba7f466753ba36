#include "model/model.hpp"

namespace ltn::model {

void Model::read_laws(Vec u) {
  for (const auto& term : terms_) term->read_laws(u);
}

std::vector<const Term*> Model::terms() const {
  std::vector<const Term*> all;
  all.reserve(terms_.size());
  for (const auto& term : terms_) all.push_back(term.get());
  return all;
}

Traits Model::traits() const {
  Traits all{.symmetric = space_.is_galerkin(), .conservative = space_.is_galerkin()};
  for (const auto& term : terms_) {
    const Traits own = term->traits();
    for (bool Traits::*trait :
         {&Traits::linear, &Traits::smooth, &Traits::constant_slope, &Traits::symmetric,
          &Traits::conservative, &Traits::suits_multigrid, &Traits::internal})
      all.*trait = all.*trait && own.*trait;
  }
  return all;
}

Arrays Model::arrays() const {
  Arrays all;
  for (const auto& term : terms_) term->add_arrays(all);
  return all;
}

void Model::storage(Vec u, Vec result) const {
  petsc::check(VecZeroEntries(result));
  for (const auto& term : terms_) term->add_storage(u, result);
}

void Model::add_losses(const Instant& at, Vec result) const {
  for (const auto& term : terms_) term->add_loss(at, result);
}

void Model::residual(const Instant& at, Vec rate, Vec result) const {
  add_losses(at, rate);
  space_.gather(rate, result);
  space_.clear(result);
}

double Model::residual_sum(const Instant& at, Vec rate) const {
  double left_out = 0;
  for (const auto& term : terms_) left_out += term->add_rim_loss(at, rate);
  return petsc::dot(space_.uniform_rise(), rate) + petsc::sum(comm(), left_out);
}

Rates Model::summed(const Rates& own) const {
  std::array sums{own.supplied, own.outflow, own.gross,
                  std::numeric_limits<double>::epsilon() * own.rounding};
  petsc::reduce_all<double>(comm(), sums, MPI_SUM);
  return {sums[0], sums[1], sums[2], sums[3]};
}

Rates Model::rates(const Instant& at) const {
  Rates own;
  petsc::check(VecZeroEntries(work_));
  for (const auto& term : terms_) {
    term->add_rim_loss(at, work_);
    term->add_rates(at, own);
  }
  for (const double inflow : space_.reactions(work_)) {
    own.outflow -= inflow;
    own.gross += std::abs(inflow);
  }
  return summed(own);
}

Rates Model::exchange(const Instant& at) const {
  Rates own;
  for (const auto& term : terms_)
    if (!term->traits().internal) term->add_rates(at, own);
  return summed(own);
}

void Model::correct_step(Vec u, Vec slopes, Vec step) const {
  space_.clear(step);
  for (const auto& term : terms_) term->correct_step(u, slopes, step);
}

void Model::correct_trend(Vec u, Vec step) const {
  space_.clear(step);
  for (const auto& term : terms_) term->correct_trend(u, step);
}

void Model::check_laws(const Instant& at) const {
  for (const auto& term : terms_) term->check_laws(at);
}

std::vector<Mat> Model::matrices() const {
  std::vector<Mat> all = space_.matrices();
  for (const auto& term : terms_) std::ranges::copy(term->matrices(), std::back_inserter(all));
  return all;
}

}  // namespace ltn::model

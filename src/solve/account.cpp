#include "solve/account.hpp"

#include <fmt/format.h>

namespace ltn::solve {
namespace {

using petsc::check;

/// What comes from one place goes to another, so `moved` counts it twice. Where next to nothing
/// moves, all that is left is rounding.
double imbalance_of(double excess, double moved, double rounding) {
  return moved > (std::abs(excess) < 10 * rounding ? 1e7 : 1e4) * rounding
             ? 2 * std::abs(excess) / moved
             : 0;
}

/// A solve that does nothing moves no heat, and leaves all of it over.
double residual_of(double leftover, double moved, double rounding) {
  return imbalance_of(leftover, std::max(moved, 2 * leftover), rounding);
}

std::string key(const char* name, std::size_t past) {
  return fmt::format("heat {} {}", name, past);
}

}  // namespace

HeatBalance steady_balance(coupling::System& system, Vec state, double leftover) {
  const coupling::HeatRates rates = coupling::heat_rates(system, 0, state);
  return {rates.supplied,
          rates.outflow,
          0,
          imbalance_of(rates.supplied - rates.outflow, rates.gross, rates.rounding),
          0,
          residual_of(leftover, rates.gross, rates.rounding)};
}

HeatAccount::HeatAccount(coupling::System& system, const History& history, const Saved& saved)
    : system_(system),
      history_(history),
      origin_(petsc::zeros_like(history.state())),
      since_(history.time()) {
  const petsc::Vector shares = coupling::fixed_shares(system);
  for (int i = 0; const double share : petsc::Reading(shares)) {
    if (share != 0) fixed_shares_.emplace_back(i, share);
    ++i;
  }
  system.heat(history.state(), origin_);
  const bool goes_on = saved.contains("heat since");
  if (goes_on) {
    since_ = saved.at("heat since");
    stored_at_origin_ = saved.at("heat stored");
    moved_ = saved.at("heat moved");
    rounding_ = saved.at("heat rounding");
  }
  if (saved.contains("heat left over")) leftover_ = saved.at("heat left over");
  if (!goes_on && history.steps > 0) begin_step(history.time());
  const petsc::Vector heat = petsc::zeros_like(origin_);
  for (std::size_t past = 0; past < history.states.size(); ++past) {
    Entry& entry = entries_.emplace_back();
    system.heat(history.states[past], heat);
    read_stored(heat, entry);
    entry.supplied = goes_on ? saved.at(key("supplied", past))
                             : (history.times[past] - since_) * at_start_.supplied;
    entry.outflow = entry.held + (goes_on ? saved.at(key("leaving", past)) : 0);
    // On other ranks the masses are slightly other, and the earlier states hold other heat.
    if (past > 0 && (system.is_conservative() || !goes_on))
      entry.outflow += entry.excess() - entries_[0].excess();
  }
}

void HeatAccount::read_stored(Vec heat, Entry& entry) const {
  const petsc::Reading now(heat);
  const petsc::Reading origin(origin_);
  std::array sums{0.0,
                  petsc::sum_of(now.size(), [&](std::size_t i) { return now[i] - origin[i]; })};
  for (const auto& [i, share] : fixed_shares_) sums[0] += share * (now[i] - origin[i]);
  petsc::reduce_all<double>(system_.comm(), sums, MPI_SUM);
  entry.held = sums[0];
  entry.stored = stored_at_origin_ + sums[1];
}

void HeatAccount::begin_step(double time) {
  at_start_ = coupling::heat_rates(system_, time, history_.state());
}

void HeatAccount::add_stage(const Stage& stage, Vec state, double leftover) {
  leftover_rate_ = std::max(leftover, stage.follows_half ? leftover_rate_ : 0);
  at_stage_ = coupling::heat_rates(system_, stage.time, state);
  const auto integrate = [&](double Entry::*total, double coupling::HeatRates::*rate) {
    double slope = at_stage_.*rate + stage.start_share * at_start_.*rate;
    for (std::size_t k = 2; k < stage.weights.size(); ++k)
      slope -= stage.weights[k] *
               ((stage.follows_half ? half_ : entries_[k - 1]).*total - entries_[0].*total);
    return entries_[0].*total + stage.reach * slope / stage.weights[0];
  };
  (stage.is_half ? half_ : next_) =
      Entry{integrate(&Entry::supplied, &coupling::HeatRates::supplied),
            integrate(&Entry::outflow, &coupling::HeatRates::outflow)};
}

void HeatAccount::add_step(Vec heat, Vec heat_before) {
  read_stored(heat, next_);
  std::array<double, 2> sums{};
  {
    const petsc::Reading now(heat);
    const petsc::Reading before(heat_before);
    sums = {petsc::sum_of(now.size(), [&](std::size_t i) { return std::abs(now[i] - before[i]); }),
            petsc::sum_of(now.size(), [&](std::size_t i) { return std::abs(now[i]); })};
  }
  petsc::reduce_all<double>(system_.comm(), sums, MPI_SUM);
  const double dt = history_.times[0] - history_.times[1];
  leftover_ += dt * leftover_rate_;
  moved_ += dt * at_stage_.gross + sums[0];
  rounding_ += dt * at_stage_.rounding + std::numeric_limits<double>::epsilon() * sums[1];
  entries_.insert(entries_.begin(), next_);
  entries_.resize(history_.states.size());
}

HeatBalance HeatAccount::balance() const {
  const Entry& now = entries_[0];
  return {now.supplied, now.leaving(),
          now.stored,   imbalance_of(now.excess(), moved_, rounding_),
          since_,       residual_of(leftover_, moved_, rounding_)};
}

void HeatAccount::save(Saved& saved) const {
  saved["heat since"] = since_;
  saved["heat stored"] = entries_[0].stored;
  saved["heat moved"] = moved_;
  saved["heat rounding"] = rounding_;
  saved["heat left over"] = leftover_;
  for (std::size_t past = 0; past < entries_.size(); ++past) {
    saved[key("supplied", past)] = entries_[past].supplied;
    saved[key("leaving", past)] = entries_[past].leaving();
  }
}

}  // namespace ltn::solve

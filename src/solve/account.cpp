#include "solve/account.hpp"

#include <fmt/core.h>

#include "coupling/initial.hpp"

namespace ltn::solve {
namespace {

using petsc::check;

/// What comes from one place goes to another, so `moved` counts it twice. Where next to nothing
/// moves, all that is left is rounding.
double imbalance_of(double excess, double moved, double rounding) {
  return moved > 1e4 * rounding ? 2 * std::abs(excess) / moved : 0;
}

std::string key(const char* name, std::size_t past) {
  return fmt::format("heat {} {}", name, past);
}

}  // namespace

HeatBalance steady_balance(coupling::System& system, Vec state) {
  const coupling::HeatRates rates = coupling::heat_rates(system, 0, state);
  return {rates.supplied, rates.outflow, 0,
          imbalance_of(rates.supplied - rates.outflow, rates.gross, rates.rounding)};
}

HeatAccount::HeatAccount(coupling::System& system, const Method& method, const History& history,
                         const Saved& saved)
    : system_(system),
      method_(method),
      history_(history),
      capacities_(coupling::heat_capacities(system)),
      fixed_capacities_(coupling::fixed_capacities(system)),
      origin_(petsc::copy_of(history.state())),
      since_(history.time()) {
  const bool goes_on = saved.contains("heat since");
  if (goes_on) {
    since_ = saved.at("heat since");
    stored_at_origin_ = saved.at("heat stored");
    moved_ = saved.at("heat moved");
    rounding_ = saved.at("heat rounding");
  }
  if (method.endpoint || (!goes_on && history.steps > 0))
    at_start_ = coupling::heat_rates(system, history.time(), history.state());
  for (std::size_t past = 0; past < history.states.size(); ++past) {
    Entry& entry = entries_.emplace_back(stored_in(past));
    entry.supplied =
        goes_on ? saved.at(key("supplied", past)) : (entry.time - since_) * at_start_.supplied;
    entry.outflow = entry.held + (goes_on ? saved.at(key("leaving", past)) : 0);
    // On other ranks the masses are slightly other, and the earlier states hold other heat.
    if (past > 0 && (system.is_conservative() || !goes_on))
      entry.outflow += entry.excess() - entries_[0].excess();
  }
}

HeatAccount::Entry HeatAccount::stored_in(std::size_t past) const {
  const petsc::Vector rise = petsc::copy_of(history_.states[past]);
  check(VecAXPY(rise, -1, origin_));
  return {history_.times[past], 0, 0, petsc::dot(fixed_capacities_, rise),
          stored_at_origin_ + petsc::dot(capacities_, rise)};
}

void HeatAccount::add_stage(double time, Vec state) {
  stages_ = {Stage{time, coupling::heat_rates(system_, time, state)}, stages_[0]};
}

void HeatAccount::end_first_step() {
  if (!method_.multistep) return;
  const auto& [time, rates] = stages_[1];
  const Entry& start = entries_.back();
  half_step_ = {time, start.supplied + (time - start.time) * rates.supplied,
                start.outflow + (time - start.time) * rates.outflow};
}

void HeatAccount::add_step() {
  Entry entry = stored_in(0);
  std::vector<Entry> past = entries_;
  if (half_step_ && std::ssize(past) == history_.steps) past.push_back(*half_step_);
  past.resize(std::min<std::size_t>(past.size(), method_.multistep ? method_.order : 1));
  std::vector<double> times{entry.time};
  for (const Entry& earlier : past) times.push_back(earlier.time);
  const std::vector<double> weights = slope_weights(times);

  const coupling::HeatRates& rates = stages_[0].rates;
  const double share = method_.endpoint ? method_.theta : 1;
  const auto integrate = [&](double Entry::*total, double coupling::HeatRates::*rate) {
    double slope = share * rates.*rate + (1 - share) * at_start_.*rate;
    for (std::size_t k = 1; k < past.size(); ++k)
      slope -= weights[k + 1] * (past[k].*total - past[0].*total);
    entry.*total = past[0].*total + slope / weights[0];
  };
  integrate(&Entry::supplied, &coupling::HeatRates::supplied);
  integrate(&Entry::outflow, &coupling::HeatRates::outflow);
  at_start_ = rates;

  const double dt = entry.time - past[0].time;
  std::array<double, 2> sums{};
  {
    const petsc::Reading capacity(capacities_);
    const petsc::Reading now(history_.states[0]);
    const petsc::Reading before(history_.states[1]);
    for (std::size_t i = 0; i < now.size(); ++i)
      sums = {sums[0] + std::abs(capacity[i] * (now[i] - before[i])),
              sums[1] + std::abs(capacity[i] * now[i])};
  }
  petsc::reduce_all<double>(system_.comm(), sums, MPI_SUM);
  moved_ += dt * rates.gross + sums[0];
  rounding_ += dt * rates.rounding + std::numeric_limits<double>::epsilon() * sums[1];
  entries_.insert(entries_.begin(), entry);
  entries_.resize(history_.states.size());
}

HeatBalance HeatAccount::balance() const {
  const Entry& now = entries_[0];
  return {now.supplied, now.leaving(), now.stored, imbalance_of(now.excess(), moved_, rounding_),
          since_};
}

void HeatAccount::save(Saved& saved) const {
  saved["heat since"] = since_;
  saved["heat stored"] = entries_[0].stored;
  saved["heat moved"] = moved_;
  saved["heat rounding"] = rounding_;
  for (std::size_t past = 0; past < entries_.size(); ++past) {
    saved[key("supplied", past)] = entries_[past].supplied;
    saved[key("leaving", past)] = entries_[past].leaving();
  }
}

}  // namespace ltn::solve

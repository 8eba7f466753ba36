#include "model/start.hpp"

#include <fmt/format.h>

namespace ltn::model {
namespace {

std::string past_key(const char* name, std::size_t past) {
  return fmt::format("heat {} {}", name, past);
}

Account resumed_account(const Model& model, const Numbers& saved, const State& state) {
  const History& history = state.history;
  const auto value = [&](const std::string& name, double otherwise) {
    return saved.contains(name) ? saved.at(name) : otherwise;
  };
  const bool goes_on = saved.contains("heat since");
  Account account{{},
                  value("heat since", state.time()),
                  value("heat moved", 0),
                  value("heat rounding", 0),
                  value("heat left over", 0)};
  const double supply =
      !goes_on && history.steps > 0 ? model.exchange(state.at(state.time())).supplied : 0;
  const petsc::Vector newest = model.space().make_vector();
  const petsc::Vector earlier = model.space().make_vector();
  model.storage(state.u(), newest);
  for (std::size_t past = 0; past < history.solutions.size(); ++past) {
    model.storage(history.solutions[past], earlier);
    const Gain gain = gain_between(model.space(), earlier, newest);
    Totals totals{value(past_key("supplied", past), (history.times[past] - account.since) * supply),
                  value(past_key("leaving", past), 0) + gain.held, gain.held,
                  value("heat stored", 0) + gain.stored};
    // On other ranks the masses are slightly other, and the earlier solutions hold other heat.
    if (past > 0 && (model.traits().conservative || !goes_on))
      totals.outflow += totals.excess() - account.past[0].excess();
    account.past.push_back(totals);
  }
  return account;
}

}  // namespace

Numbers numbers_of(const State& state) {
  const Account& account = state.account;
  Numbers numbers{{"heat since", account.since},        {"heat stored", account.past[0].stored},
                  {"heat moved", account.moved},        {"heat rounding", account.rounding},
                  {"heat left over", account.leftover}, {"coldest", -state.range.reached[0]},
                  {"hottest", state.range.reached[1]}};
  for (std::size_t past = 0; past < account.past.size(); ++past) {
    numbers[past_key("supplied", past)] = account.past[past].supplied;
    numbers[past_key("leaving", past)] = account.past[past].leaving();
  }
  return numbers;
}

void resume(const Model& model, const Numbers& saved, State& state) {
  state.account = resumed_account(model, saved, state);
  const auto [least, most] = saved.contains("coldest")
                                 ? std::array{saved.at("coldest"), saved.at("hottest")}
                                 : petsc::extremes(state.u());
  state.range.reached = {-least, most};
}

Gain gain_between(const space::Space& space, Vec after, Vec before) {
  const petsc::Reading now(after);
  const petsc::Reading then(before);
  const auto sum = [&](auto term) { return petsc::sum_of(now.size(), term); };
  std::array sums{0.0, sum([&](std::size_t i) { return now[i] - then[i]; }),
                  sum([&](std::size_t i) { return std::abs(now[i] - then[i]); }),
                  sum([&](std::size_t i) { return std::abs(now[i]); })};
  for (const auto& [i, share] : space.fixed_shares()) sums[0] += share * (now[i] - then[i]);
  petsc::reduce_all<double>(space.comm(), sums, MPI_SUM);
  return {sums[0], sums[1], sums[2], sums[3]};
}

}  // namespace ltn::model

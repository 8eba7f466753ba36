#include "solve/history.hpp"

#include <algorithm>

namespace ltn::solve {
namespace {

void combine_states(const History& history, const std::vector<double>& weights, Vec result) {
  std::vector<Vec> states(history.states.begin(), history.states.end());
  petsc::check(VecZeroEntries(result));
  petsc::check(
      VecMAXPY(result, static_cast<PetscInt>(weights.size()), weights.data(), states.data()));
}

}  // namespace

void History::push(double new_time, Vec new_state, std::size_t depth) {
  if (states.size() < depth) states.push_back(petsc::zeros_like(new_state));
  std::rotate(states.begin(), states.end() - 1, states.end());
  petsc::check(VecCopy(new_state, states.front()));
  times.insert(times.begin(), new_time);
  times.resize(states.size());
  ++steps;
}

void History::extrapolate(double at, int degree, Vec result) const {
  std::vector<double> weights(std::min<std::size_t>(degree + 1, times.size()), 1);
  for (std::size_t i = 0; i < weights.size(); ++i)
    for (std::size_t j = 0; j < weights.size(); ++j)
      if (j != i) weights[i] *= (at - times[j]) / (times[i] - times[j]);
  combine_states(*this, weights, result);
}

std::vector<double> slope_weights(std::span<const double> times) {
  std::vector<double> weights(times.size(), 0);
  for (std::size_t i = 1; i < weights.size(); ++i) {
    weights[i] = 1 / (times[i] - times[0]);
    for (std::size_t j = 1; j < weights.size(); ++j)
      if (j != i) weights[i] *= (times[0] - times[j]) / (times[i] - times[j]);
    weights[0] -= weights[i];
  }
  return weights;
}

petsc::Vector History::rate(int degree) const {
  const auto weights =
      slope_weights(std::span(times).first(std::min<std::size_t>(degree + 1, times.size())));
  petsc::Vector result = petsc::zeros_like(state());
  combine_states(*this, weights, result);
  return result;
}

}  // namespace ltn::solve

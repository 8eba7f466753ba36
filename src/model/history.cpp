#include "model/history.hpp"

#include <algorithm>
#include <array>

namespace ltn::model {
namespace {

constexpr int most_terms = 4;

/// The weights that take values at the first `count` times to their polynomial's at `at`.
std::array<double, most_terms> value_weights(std::span<const double> times, int count, double at) {
  std::array<double, most_terms> weights{};
  for (int i = 0; i < count; ++i) {
    weights[i] = 1;
    for (int j = 0; j < count; ++j)
      if (j != i) weights[i] *= (at - times[j]) / (times[i] - times[j]);
  }
  return weights;
}

}  // namespace

void History::push(double new_time, Vec solution, std::size_t depth) {
  if (solutions.size() < depth) solutions.emplace_back(petsc::zeros_like(solution));
  std::rotate(solutions.begin(), solutions.end() - 1, solutions.end());
  petsc::check(VecCopy(solution, solutions.front()));
  times.insert(times.begin(), new_time);
  times.resize(solutions.size());
  ++steps;
}

void History::extrapolate(double at, int degree, Vec result) const {
  const int count = std::min({degree + 1, static_cast<int>(times.size()), most_terms});
  std::array<double, most_terms> sizes{};  // squared
  if (count > 2) {
    const std::array<petsc::Reading, most_terms> u{
        petsc::Reading(solutions[0]), petsc::Reading(solutions[1]), petsc::Reading(solutions[2]),
        petsc::Reading(solutions[count - 1])};
    std::array<std::array<double, most_terms>, most_terms> terms{};
    for (int term = 1; term < count; ++term)
      std::ranges::transform(value_weights(times, term + 1, at), value_weights(times, term, at),
                             terms[term].begin(), std::minus{});
    for (std::size_t i = 0; i < u[0].size(); ++i) {
      for (int term = 1; term < most_terms; ++term) {
        double value = 0;
        for (int k = 0; k <= term; ++k) value += terms[term][k] * u[k][i];
        sizes[term] += value * value;
      }
    }
    petsc::reduce_all<double>(petsc::comm_of(result), sizes, MPI_SUM);
  }
  const int used = count < 3 ? count : sizes[2] > sizes[1] ? 1 : sizes[3] > sizes[2] ? 3 : count;
  const std::array<double, most_terms> weights = value_weights(times, used, at);
  petsc::check(VecZeroEntries(result));
  petsc::add_combination(result, std::span(weights).first(used),
                         {solutions.begin(), solutions.end()});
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

}  // namespace ltn::model

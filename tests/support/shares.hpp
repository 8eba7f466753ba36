#pragma once

#include <cstdlib>
#include <tuple>
#include <vector>

#include "petsc/comm.hpp"

namespace ltn::test {

/// Every combination of one value from each list, with the last running fastest.
template <class First, class... Rest>
std::vector<std::tuple<First, Rest...>> combinations(const std::vector<First>& first,
                                                     const std::vector<Rest>&... rest) {
  std::vector<std::tuple<First, Rest...>> all;
  for (const First& value : first) {
    if constexpr (sizeof...(Rest) == 0) {
      all.emplace_back(value);
    } else {
      for (const auto& others : combinations(rest...))
        all.push_back(std::tuple_cat(std::tuple(value), others));
    }
  }
  return all;
}

/// Long cases are dealt out among the runs on 1, 2 and 3 ranks; these are the ones of this run.
/// With LTN_LONG_TESTS in the environment, each run takes them all.
template <class Case>
std::vector<Case> share_of_these_ranks(const std::vector<Case>& cases) {
  if (std::getenv("LTN_LONG_TESTS") != nullptr) return cases;
  const auto turn = static_cast<std::size_t>(petsc::size(MPI_COMM_WORLD) - 1) % 3;
  std::vector<Case> share;
  // Each round starts one further on, or a value that recurs every third case would keep its ranks.
  for (std::size_t k = 0; k < cases.size(); ++k)
    if ((k + k / 3) % 3 == turn) share.push_back(cases[k]);
  return share;
}

}  // namespace ltn::test

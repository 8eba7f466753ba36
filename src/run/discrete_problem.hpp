#pragma once

#include <memory>

#include "setup/checked_problem.hpp"
#include "solid/solid.hpp"

namespace ltn::run {

/// The scheme that a problem asks for.
std::unique_ptr<setup::Scheme> scheme_for(const problem::Problem& problem);

/// The discrete problem, with its horizon and its step chosen.
struct DiscreteProblem {
  /// Collective, as is the next. The argument must outlive this object.
  explicit DiscreteProblem(setup::CheckedProblem& checked);

  /// The figures of the scheme, with the scan of β if one is asked for.
  void describe(io::Report& report) const;

  const setup::Scheme& scheme;
  space::Discretisation discretisation;
  solve::Schedule schedule;
  std::array<double, 2> horizon_range{};
  std::unique_ptr<heat::Equation> equation;
  std::unique_ptr<solid::Solid> solid;  ///< null without stress
};

}  // namespace ltn::run

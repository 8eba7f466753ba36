#pragma once

#include "io/ordering.hpp"
#include "run/discrete_problem.hpp"

namespace ltn::run {

/// Collective. The initial state, the first guess at a steady one, or what the checkpoint of
/// -restart holds, for which it needs the `ordering`. It has the equation read its laws round that,
/// and refuses the data that the first solve would.
model::State starting_state(const setup::CheckedProblem& checked, const DiscreteProblem& discrete,
                            const std::optional<io::Ordering>& ordering);

/// Collective. Refuses a steady problem whose data are bad, or hold no temperature.
void check_steady(const heat::Equation& equation, const model::State& state);

/// Whether -initial is given for any region.
bool has_initial_values(const problem::Problem& problem);

/// Collective. The state of another discretisation of the same part, with its heat and its account.
model::State carried_state(const DiscreteProblem& before, const model::State& theirs,
                           const DiscreteProblem& discrete);

}  // namespace ltn::run

#pragma once

#include "heat/equation.hpp"

// Where a run starts, and what a start must meet. All of it is collective.
namespace ltn::heat {

/// The initial values, with fixed nodes at their values at time 0. Where the two sides start apart
/// on Γ, they meet at their mean by heat capacity.
petsc::Vector initial_temperatures(const Equation& equation);

/// A guess at a steady state: the mean of the given temperatures, or without any the one at which
/// the part's heat balances.
petsc::Vector level_guess(const Equation& equation);

/// Throws an InputError if nothing holds the temperature of some part in a steady state.
void require_anchors(const Equation& equation, const model::State& state);

/// If anything radiates, or -absolute_zero is given, throws an InputError for temperatures that are
/// below absolute zero by more than `slack` times their range.
void check_absolute_zero(const space::Discretisation& discretisation, double time, Vec u,
                         double slack);

}  // namespace ltn::heat

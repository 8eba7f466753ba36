#pragma once

#include "solve/solver.hpp"

namespace ltn::solve {

/// Collective. Where the solve starts: the initial values if the problem gives any, else the mean
/// of the fixed values, or failing those the one temperature at which the heat balances.
petsc::Vector steady_guess(coupling::System& system);

/// Collective. Throws an InputError if nothing holds the temperature of some part, once the
/// coefficients have been evaluated.
void require_anchors(coupling::System& system);

struct SteadyOutcome {
  Iterations iterations;
  double leftover = 0;  ///< as `Leftover` measures it
};

/// Collective. Replaces a first guess by the steady state at time 0.
SteadyOutcome solve_steady(coupling::System& system, Vec state);

}  // namespace ltn::solve

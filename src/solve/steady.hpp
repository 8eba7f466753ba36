#pragma once

#include "solve/newton.hpp"

namespace ltn::solve {

struct SteadyOutcome {
  Iterations iterations;
  double leftover = 0;  ///< as `Newton::finish` measures it
};

/// Collective. Replaces the state's solution, which is a first guess, by the steady one at time 0.
/// If Newton's method fails from there, it tries what `second_guess` gives, unless that is null.
SteadyOutcome solve_steady(const model::Model& model, double tolerance,
                           const std::function<petsc::Vector()>& second_guess, model::State& state);

}  // namespace ltn::solve

#pragma once

#include "heat/equation.hpp"
#include "solve/resolvent.hpp"

namespace ltn::heat {

/// How a periodic cell conducts as a whole.
struct Effective {
  std::vector<std::vector<double>> conductivity;  ///< row by row
  /// For each axis, the temperatures under a mean gradient of 1 along it.
  std::vector<petsc::Vector> fields;
};

/// Collective. For a linear equation, without any condition that holds the temperature.
Effective effective_conductivity(const Equation& equation, const model::Instant& at,
                                 solve::Resolvent& resolvent);

}  // namespace ltn::heat

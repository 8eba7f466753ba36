#pragma once

#include <functional>

#include "solve/newton.hpp"

namespace ltn::solve {

/// The heat that a solve leaves over: the sum of the sizes of the residual's entries, less what
/// rounding explains. See "The heat account" in docs/method.md.
///
/// The solvers judge their error in units of temperature. In a very good conductor, or where next
/// to nothing flows, a tiny such error is much heat. So this solves again until the heat is small
/// too, unless the user has asked for a loose solve. All of it is collective.
class Leftover {
 public:
  /// The share of the heat moved that may be left over. A run warns at 1e-3.
  static constexpr double goal = 3e-4;

  struct Equations {
    /// Fills the residual, with zeros at the entries that are no unknowns.
    std::function<void(Vec state, Vec residual)> residual;
    /// The heat that may be left over at a state. It is asked only beyond `surely_allowed`.
    std::function<double(Vec state)> allowed;
    double surely_allowed = 0;
    double shift = 0;  ///< of the Jacobian
  };

  /// The arguments must outlive this object. `newton` is null for a linear system.
  Leftover(Solver& solver, const Newton* newton);

  /// Takes a solved state with its residual, may improve both, and returns the heat left over.
  double reduce(const Equations& equations, Vec state, Vec residual);

 private:
  double size_of(Vec state, Vec residual) const;

  Solver& solver_;
  const Newton* newton_;
  bool is_loose_;
};

}  // namespace ltn::solve

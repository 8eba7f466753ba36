#pragma once

#include "linalg/anderson.hpp"
#include "solid/equilibrium.hpp"
#include "solve/companion.hpp"

namespace ltn::solid {

/// What the solid tells the heat: the gaps and pressures of the faces, and what has broken.
class Feedback {
 public:
  /// The arguments must outlive this object.
  Feedback(const heat::Equation& equation, const Equilibrium& equilibrium)
      : equation_(equation), equilibrium_(equilibrium) {}

  /// Collective. Returns whether the heat has been solved with nearly what it brings about. If not,
  /// the arrays have what it should be solved with next.
  bool pass(const solve::Companion::Trial& trial, model::Arrays& arrays);

 private:
  /// `drift` is how far the temperatures have moved since the last round, against their range.
  bool pass_gaps(int round, double drift, model::Arrays& arrays);
  /// Returns whether anything has changed.
  bool pass_damage(int round, model::Arrays& arrays) const;

  const heat::Equation& equation_;
  const Equilibrium& equilibrium_;
  std::optional<linalg::Anderson> mixer_;
  petsc::Vector last_u_;
};

}  // namespace ltn::solid

#pragma once

#include "model/model.hpp"

namespace ltn::model {

/// Numbers that a checkpoint keeps beside its solutions and arrays, by name.
using Numbers = std::map<std::string, double>;

/// Those of a state's account and range.
Numbers numbers_of(const State& state);

/// Collective. Gives a state that has its history and its arrays the account and the range that
/// were `saved`. What is not there starts at its newest solution.
void resume(const Model& model, const Numbers& saved, State& state);

/// What a step has stored, from H after and before it.
struct Gain {
  double held = 0, stored = 0;  ///< as in `Totals`
  double gross = 0;             ///< the sum of the sizes of the entries' gains
  double size = 0;              ///< and that of H itself
};

/// Collective.
Gain gain_between(const space::Space& space, Vec after, Vec before);

}  // namespace ltn::model

#pragma once

#include "model/model.hpp"

namespace ltn::solve {

/// One equation for a solution u:
///
///     shift (H(u) − H₁) + known + F(u, t) = 0
///
/// A step has one or two such stages. A steady state is one with a shift of 0.
struct Stage {
  const model::Model& model;
  const model::State& state;
  double time = 0;
  double shift = 0;
  Vec stored = nullptr;  ///< H₁
  Vec known = nullptr;   ///< null for zero

  model::Instant at(Vec u) const { return state.at(time, u); }

  /// Collective. result = all of the left side but F.
  void rate(Vec u, Vec result) const {
    if (shift == 0) return petsc::check(VecZeroEntries(result));
    model.storage(u, result);
    const petsc::Reading before(stored);
    const petsc::Reading rest(known != nullptr ? known : stored);
    const petsc::Writing out(result);
    for (std::size_t i = 0; i < out.size(); ++i)
      out[i] = shift * (out[i] - before[i]) + (known != nullptr ? rest[i] : 0);
  }
};

}  // namespace ltn::solve

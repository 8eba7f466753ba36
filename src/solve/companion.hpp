#pragma once

#include <functional>

#include "model/state.hpp"

namespace ltn::solve {

/// Something that is solved after each solution of a model, and keeps its state in the arrays. The
/// model may read those.
class Companion {
 public:
  enum class Verdict {
    settled,
    again,   ///< the model is to be solved once more, with the new arrays
    shorter  ///< the step is to be cut
  };

  /// A solution at the end of a step.
  struct Trial {
    const model::Instant& start;
    const model::Instant& end;
    int round;         ///< how often it has been solved again; -1 if it cannot be
    double share = 0;  ///< of the usual step that this one is; 0 if it cannot be cut
  };

  virtual ~Companion() = default;

  /// Collective. `arrays` are at first those of the end. Throws a NumericalError if it gives up.
  virtual Verdict follow(const Trial& trial, model::Arrays& arrays) = 0;

  /// If it is set, it is called after each solve within `follow`.
  std::function<void()> pulse;
};

}  // namespace ltn::solve

#pragma once

#include "bonds/network.hpp"

namespace ltn::heat {

/// Collective. Multiplies the weights by what varies with the place: a graded conductivity, and the
/// way round an axis. Every rank throws an InputError if a conductivity is not positive.
void apply_grading(const domain::Medium& medium, const bonds::Cloud& cloud,
                   bonds::Network& network);

}  // namespace ltn::heat

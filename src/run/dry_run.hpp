#pragma once

#include "run/checked_problem.hpp"

namespace ltn::run {

/// Collective. Checks all that can be checked without solving, and prints the sizes.
void dry_run(CheckedProblem& checked);

}  // namespace ltn::run

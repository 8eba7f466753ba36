#pragma once

#include "setup/checked_problem.hpp"

namespace ltn::run {

/// Collective. Checks all that can be checked without solving, and prints the sizes.
void dry_run(setup::CheckedProblem& checked);

}  // namespace ltn::run

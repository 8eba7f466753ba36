#pragma once

#include "io/console.hpp"
#include "run/discrete_problem.hpp"
#include "setup/estimate.hpp"

namespace ltn::run {

/// The mesh, its regions and its boundaries.
void print_domain(io::Console& console, const problem::Problem& problem,
                  const domain::Domain& domain, int ranks);

void print_estimate(io::Console& console, const setup::Estimate& size);

/// The sizes and the scheme.
void print_scheme(io::Console& console, const DiscreteProblem& discrete);

/// Warns if the heat account is off, and names the likely cause.
void comment_on_heat(io::Console& console, const DiscreteProblem& discrete,
                     const io::Report::Heat& heat);

/// Warns of cracks that a steady run has left wholly closed.
void comment_on_cracks(io::Console& console, const problem::Problem& problem,
                       const io::Report& report);

}  // namespace ltn::run

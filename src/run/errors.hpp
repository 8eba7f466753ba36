#pragma once

#include "ltn/io/report.hpp"
#include "space/discretisation.hpp"

namespace ltn::run {

/// Collective. The errors of a state; nothing without an exact solution. Both norms are of the
/// errors at the nodes, as in the paper: L² sums them over the cloud, and integrates them over the
/// cells.
io::Report::Errors errors(const space::Discretisation& d, double time, Vec state);

/// Collective. Throws an InputError if the exact solution is not finite at some node at this time.
void check_exact(const space::Discretisation& discretisation, double time);

}  // namespace ltn::run

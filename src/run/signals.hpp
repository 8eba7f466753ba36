#pragma once

#include "domain/domain.hpp"
#include "solve/timeline.hpp"

namespace ltn::run {

/// How the sources, boundary data, heaters and contacts vary in time. For rank 0, which has the
/// cells.
std::vector<solve::Signal> signals_of(const problem::Problem& problem,
                                      const domain::CoarseMesh& unrefined,
                                      const problem::Scales& scales);

}  // namespace ltn::run

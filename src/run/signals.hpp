#pragma once

#include "solve/timeline.hpp"
#include "space/discretisation.hpp"

namespace ltn::run {

/// Collective. The ways in which the problem's data depend on time.
std::vector<solve::Signal> signals_of(const space::Discretisation& discretisation);

}  // namespace ltn::run

#pragma once

#include "coupling/discretisation.hpp"
#include "solve/timeline.hpp"

namespace ltn::run {

/// Collective. The ways in which the problem's data depend on time.
std::vector<solve::Signal> signals_of(const coupling::Discretisation& discretisation);

}  // namespace ltn::run

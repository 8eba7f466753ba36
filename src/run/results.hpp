#pragma once

#include "coupling/system.hpp"
#include "ltn/io/report.hpp"
#include "ltn/ltn.hpp"

namespace ltn::run {

/// Collective. Adds the range, errors and heat flows of the last state, and its temperatures.
void add_results(coupling::System& system, double time, Vec state, Vec rate, Result& result);

/// The peak resident memory of this process.
double peak_memory_mb();

/// Collective. Adds the sizes of the problem, and what the run cost in time, memory and traffic.
void add_costs(const coupling::System& system, const petsc::Phases& phases, io::Report& report);

}  // namespace ltn::run

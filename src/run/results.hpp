#pragma once

#include "heat/equation.hpp"
#include "ltn/io/report.hpp"
#include "ltn/ltn.hpp"

namespace ltn::run {

/// Collective. Adds the range, errors and heat flows of a state. `storing` is dH/dt, or null.
void add_results(const heat::Equation& equation, const model::Instant& at, Vec storing,
                 io::Report& report);

Temperatures temperatures_of(const mesh::Side& side, Vec values);

/// Collective.
Grid grid_of(const mesh::Side& side, const domain::Domain& domain);

/// Collective. Adds the sizes of the problem, and what the run cost in time, memory and traffic.
void add_costs(const heat::Equation& equation, const petsc::Phases& phases, io::Report& report);

}  // namespace ltn::run

#pragma once

#include <optional>

#include "domain/domain.hpp"
#include "io/console.hpp"
#include "physics/material.hpp"
#include "solve/schedule.hpp"

namespace ltn::run {

/// Refuses settings that this domain cannot honour, or that have no effect on it.
void check_settings(const problem::Problem& problem, const domain::Domain& domain,
                    io::Console& console);

/// Refuses what the chosen scheme cannot do with these materials, boundaries and heaters.
void check_materials(const problem::Problem& problem, const domain::Domain& domain,
                     const std::vector<physics::Material>& materials);

/// Refuses a horizon that dwarfs the mesh or is small beside the gap on Γ, or whose largest value
/// `in_collars` is more than a collar's thickness. The default of the bonds suits any collar.
void check_horizon(const problem::Problem& problem, const domain::Domain& domain,
                   const problem::Scales& scales, double in_collars);

/// The final time and the step. Throws an InputError if they make no sense.
solve::Schedule schedule_of(const problem::Problem& problem, const problem::Scales& scales);

/// Collective. Evaluates every formula at the unrefined mesh's vertices, at times spread over the
/// run, and throws an InputError at the first bad value.
void check_formulas(MPI_Comm comm, const problem::Problem& problem,
                    const domain::CoarseMesh& unrefined, const problem::Scales& scales);

}  // namespace ltn::run

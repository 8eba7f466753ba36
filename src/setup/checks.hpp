#pragma once

#include <optional>

#include "domain/domain.hpp"
#include "io/console.hpp"
#include "physics/material.hpp"
#include "setup/scheme.hpp"

namespace ltn::setup {

/// Refuses settings that this domain cannot honour, or that have no effect on it.
void check_settings(const problem::Problem& problem, const domain::Domain& domain,
                    io::Console& console);

/// Refuses materials that do not go with their regions or their boundaries.
void check_materials(const problem::Problem& problem, const domain::Domain& domain,
                     const std::vector<physics::Material>& materials);

/// Refuses a horizon that dwarfs the mesh or is small beside the gap on Γ, or whose largest value
/// `in_collars` is more than a collar's thickness. The default of the bonds suits any collar.
void check_horizon(const problem::Problem& problem, const domain::Domain& domain,
                   const Scheme& scheme, const problem::Scales& scales, double in_collars);

/// The final time and the step. Throws an InputError if they make no sense.
solve::Schedule schedule_of(const problem::Problem& problem, const problem::Scales& scales);

/// Collective. The places of -probes. Throws an InputError if one is outside the domain.
std::vector<Point> probe_places(MPI_Comm comm, const problem::Problem& problem,
                                const domain::CoarseMesh& unrefined);

/// Collective. Evaluates every formula at the unrefined mesh's vertices, at times spread over the
/// run, and throws an InputError at the first bad value.
void check_formulas(MPI_Comm comm, const problem::Problem& problem,
                    const domain::CoarseMesh& unrefined, const problem::Scales& scales);

/// Throws an InputError if stress lacks a setting, or has one that the mesh cannot take.
void check_stress(const problem::Problem& problem, const domain::Domain& domain);

/// Throws an InputError for what cannot go with -periodic or -effective on this mesh.
void check_periodic(const problem::Problem& problem, const domain::Domain& domain,
                    const std::vector<physics::Material>& materials);
/// Refuses bonds that would reach across a periodic cell.
void check_reach(const domain::Domain& domain, double reach);

/// Whether a steady problem is solved for its stress or its operator, and has nothing that brings
/// or takes heat. Its temperatures are then the initial ones.
bool has_given_temperatures(const problem::Problem& problem, const domain::Domain& domain);

}  // namespace ltn::setup

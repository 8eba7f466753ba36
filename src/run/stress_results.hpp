#pragma once

#include "io/console.hpp"
#include "io/fields.hpp"
#include "ltn/ltn.hpp"
#include "solid/solid.hpp"

// What a run tells of its stress.
namespace ltn::run {

/// Collective. Adds the figures, the tips and the probes.
void add_stress(solid::Solid& solid, const space::Discretisation& discretisation,
                const model::Instant& at, const std::vector<Point>& probes, io::Report& report);

/// At the owned nodes of a side, for the state that the solid has seen last.
Deformation deformation_of(solid::Solid& solid, const space::Discretisation& discretisation,
                           const model::Instant& at, space::SideIndex side);

/// The same for the field file. The arguments must outlive the result.
std::vector<io::Derived::Field> stress_fields(solid::Solid& solid,
                                              const space::Discretisation& discretisation,
                                              const model::State& state);

/// Collective. The header of PREFIX.solid.csv, and a line of it without the time.
std::string stress_header(const solid::Solid& solid, int dimension);
std::vector<double> stress_line(solid::Solid& solid, const model::Instant& at, int dimension);

/// Collective. Empty unless the mesh is too coarse for a material that can break.
std::string remark_on_spacing(solid::Solid& solid, const model::Instant& at);

/// Collective. Says where the elements or the intensity factors are in doubt.
void comment_on_stress(io::Console& console, solid::Solid& solid, const model::Instant& at,
                       const io::Report& report);

}  // namespace ltn::run

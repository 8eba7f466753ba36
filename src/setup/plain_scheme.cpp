#include "setup/plain_scheme.hpp"

#include <fmt/format.h>

#include "heat/plain.hpp"
#include "problem/validate.hpp"
#include "setup/checked_problem.hpp"
#include "space/mortar.hpp"

namespace ltn::setup {
namespace {

/// With an infinite horizon the matrix is dense. This many points take 5.4 GB.
constexpr double most_dense_points = 30000;

/// The first thing in a problem that acts through a surface, or that the plain bonds do not know.
const char* feature_beyond_plain(const problem::Problem& problem,
                                 const std::vector<physics::Material>& materials) {
  if (problem.axisymmetric) return "-axisymmetric";
  if (problem::has_fracture(problem)) return "fracture";
  if (!problem.heaters.empty()) return "a heater";
  if (!problem.contacts.empty()) return "a contact";
  for (const auto& [name, crack] : problem.cracks)
    if (!problem::fields_of(crack).empty()) return "a crack that conducts or grows";
  for (const physics::Material& material : materials) {
    if (material.tensor) return "a conductivity tensor";
    if (material.conductivity.changes()) return "a conductivity that follows u or t";
  }
  return nullptr;
}

}  // namespace

void PlainScheme::check(const problem::Problem& problem, const domain::Domain& domain,
                        const std::vector<physics::Material>& materials) const {
  if (const char* feature = feature_beyond_plain(problem, materials))
    throw InputError(fmt::format(
        "-stencil plain cannot handle {}. Use the default, -stencil monotone.", feature));
  for (const domain::Region& region : domain.regions)
    if (region.model == problem::Model::local)
      throw InputError(fmt::format(
          "-stencil plain passes no heat through a surface, so it cannot be joined to the finite "
          "elements of the region {}. Give -model nonlocal, or use -stencil monotone.",
          region.name));
  for (const domain::Patch& patch : domain.patches)
    if (!patch.is_insulated() && (!domain::is_exterior(patch) || patch.wet >= 0))
      throw InputError(fmt::format(
          "-stencil plain passes no heat through a surface, so the condition of the boundary {} "
          "would fade as the mesh is refined. Give outer walls the type exterior, or a collar; or "
          "use -stencil monotone.",
          patch.names.empty() ? "(unnamed)" : domain.boundary_names[patch.names[0]]));
  const double points = estimate(domain, problem, *this, 1).nonlocal_unknowns;
  if (problem.infinite_horizon && points > most_dense_points)
    throw InputError(fmt::format(
        "-horizon infinite bonds all points to each other, and is limited to {:.0f} of them; this "
        "mesh has {:.0f}. Mesh more coarsely, or give a finite horizon.",
        most_dense_points, points));
}

std::unique_ptr<heat::Equation> PlainScheme::build(CheckedProblem& checked,
                                                   const space::Discretisation& discretisation,
                                                   const Prepare& prepare) {
  const space::Discretisation& d = discretisation;
  checked.free_cells();
  const bonds::Horizons horizons = wanted_horizons(d);
  prepare(horizons);
  const auto shape = kernel_of(d);
  const heat::PlainCloud plain(d.nonlocal(), horizons, d.fixed(space::cloud_side).in_collar,
                               *shape);
  return std::make_unique<heat::Equation>(
      d, heat::Sides{std::make_shared<heat::Blocks>(heat::plain_blocks(plain))},
      space::mortar_ties(d));
}

}  // namespace ltn::setup

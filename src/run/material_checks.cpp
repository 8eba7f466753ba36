#include <fmt/format.h>

#include <algorithm>

#include "ltn/petsc/error.hpp"
#include "problem/validate.hpp"
#include "run/checks.hpp"

namespace ltn::run {
namespace {

/// Beyond this ratio between the axes of a tensor, no positive weights are found in a round
/// horizon.
constexpr double most_uneven = 40;

/// The first thing in a problem that only the default scheme can do, or null.
const char* advanced_feature(const problem::Problem& problem,
                             const std::vector<physics::Material>& materials) {
  if (problem.axisymmetric) return "-axisymmetric";
  if (!problem.contact_resistances.empty()) return "a contact resistance";
  if (!problem.cracks.empty()) return "a -crack_ option";
  if (!problem.heaters.empty()) return "a heater";
  for (const physics::Material& material : materials) {
    if (material.melting) return "latent heat";
    if (material.tensor) return "a conductivity tensor";
    if (!material.is_plain()) return "a material that varies with place or temperature";
  }
  return problem::depends_on_temperature(problem)
             ? "radiation, or data that depend on the temperature"
             : nullptr;
}

void check_scheme(const problem::Problem& problem, const domain::Domain& domain,
                  const char* feature) {
  const auto refuse_if = [&](bool chosen, const char* option, const char* cure) {
    if (chosen) throw InputError(fmt::format("{} cannot handle {}. {}.", option, feature, cure));
  };
  refuse_if(problem.stencil == problem::Stencil::gmls && domain.nonlocal.vertices > 0,
            "-stencil gmls", "Use the default, -stencil monotone");
  if (!domain.coupled) return;
  refuse_if(problem.coupling == problem::Coupling::lagged, "-coupling explicit",
            "Use the default, -coupling implicit");
  refuse_if(problem.transmission == problem::Transmission::gradient, "-transmission gradient",
            "Use the default, -transmission flux");
  refuse_if(!problem.beta_scan.empty(), "-beta_scan, which studies explicit coupling,",
            "Remove it");
}

}  // namespace

void check_materials(const problem::Problem& problem, const domain::Domain& domain,
                     const std::vector<physics::Material>& materials) {
  if (const char* feature = advanced_feature(problem, materials))
    check_scheme(problem, domain, feature);
  for (const domain::Body& body : domain.bodies) {
    const std::optional<Tensor>& tensor = materials[body.region].tensor;
    if (!tensor) continue;
    const auto [least, most] = eigenvalue_range(*tensor, domain.dimension);
    if (most > most_uneven * least)
      throw InputError(fmt::format(
          "In region {0}, the conductivity tensor is too uneven for a cloud: its principal values "
          "differ by a factor of {1:.3g}, and bonds allow {2:g}. Give -region_{0}_model local{3}.",
          domain.regions[body.region].name, most / least, most_uneven,
          problem.nonlocal_where || problem::carves_cracks(problem)
              ? ", and keep -nonlocal_where and cracks with points or a mesh of their own out of "
                "it: they make cells nonlocal. A crack that is a group of the mesh does not"
              : ""));
  }
  for (const domain::Patch& patch : domain.patches)
    if (const int region = domain.zones[patch.zone].region;
        patch.type == problem::BoundaryType::robin && materials[region].tensor)
      throw InputError(fmt::format(
          "A robin boundary gives the slope of u, which does not fix the heat flux in the region "
          "{}, whose conductivity is a tensor. Use a convection or flux boundary.",
          domain.regions[region].name));
  const auto has_latent_heat = [](const domain::Region& region) {
    return region.latent_heat.has_value();
  };
  for (const domain::Region& region : domain.regions)
    if ((region.solidus || region.liquidus) &&
        std::ranges::none_of(domain.regions, has_latent_heat))
      throw InputError(
          fmt::format("In region {}, -solidus and -liquidus have no effect without -latent_heat. "
                      "Give it, or remove them.",
                      region.name));
}

}  // namespace ltn::run

#include <fmt/format.h>

#include <algorithm>

#include "ltn/petsc/error.hpp"
#include "problem/validate.hpp"
#include "setup/checks.hpp"

namespace ltn::setup {
namespace {

/// Beyond this ratio between the axes of a tensor, no positive weights are found in a round
/// horizon.
constexpr double most_uneven = 40;

}  // namespace

void check_materials(const problem::Problem& problem, const domain::Domain& domain,
                     const std::vector<physics::Material>& materials) {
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
              ? ", and keep -nonlocal_where and cracks with a shape of their own out of it: they "
                "make cells nonlocal. With -model local, cracks do not"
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

}  // namespace ltn::setup

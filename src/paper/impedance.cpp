#include "paper/impedance.hpp"

#include <algorithm>

namespace ltn::paper {
namespace {

/// The flux into a half space for a unit wave on its face. The last term is the heat that the first
/// layer of cells takes up when a step is too short to reach beyond it.
double half_space_flux(const physics::Material& material, double wavenumber, double shift,
                       double h) {
  const double k = material.conductivity.number;
  const double storage = shift * material.capacity.number;
  return std::hypot(k * wavenumber, std::sqrt(k * storage), storage * h / 2);
}

bool is_local_interface(const domain::Domain& domain, const domain::Patch& patch) {
  return domain::is_interface(patch) && domain.zones[patch.zone].body < 0;
}

}  // namespace

double slope_per_flux(const space::Discretisation& discretisation, const domain::Patch& local_patch,
                      int body) {
  const domain::Domain& domain = discretisation.domain();
  const int region = discretisation.problem().transmission == problem::Transmission::flux
                         ? domain.bodies[body].region
                         : domain.zones[local_patch.zone].region;
  return 1 / discretisation.materials()[region].conductivity.number;
}

std::vector<Impedances> impedances(const space::Discretisation& discretisation, double shift) {
  const domain::Domain& domain = discretisation.domain();
  const double h = discretisation.scales().h;
  std::vector<Impedances> result(domain.bodies.size());
  for (const domain::Patch& patch : domain.patches) {
    if (!is_local_interface(domain, patch)) continue;
    const domain::Body& body = domain.bodies[patch.body];
    const auto range_of = [&](const physics::Material& material, double factor) {
      return Impedances::Range{factor * half_space_flux(material, 1 / body.extent, shift, h),
                               factor * half_space_flux(material, 1 / h, shift, h)};
    };
    const physics::Material& own = discretisation.materials()[body.region];
    const auto met = range_of(discretisation.local().behind(patch),
                              slope_per_flux(discretisation, patch, patch.body));
    auto& [nonlocal, local] = result[patch.body];
    nonlocal = range_of(own, 1 / own.conductivity.number);
    local = {std::max(local.smooth, met.smooth), std::max(local.rough, met.rough)};
  }
  return result;
}

}  // namespace ltn::paper

#include "ltn/coupling/impedance.hpp"

#include <algorithm>

namespace ltn::coupling {
namespace {

/// The flux into a half space for a unit wave on its face. The last term is the heat that the first
/// layer of cells takes up when a step is too short to reach beyond it.
double half_space_flux(const mesh::Material& material, double wavenumber, double shift, double h) {
  const double k = material.conductivity;
  const double storage = shift * material.capacity;
  return std::hypot(k * wavenumber, std::sqrt(k * storage), storage * h / 2);
}

}  // namespace

double slope_per_flux(const Discretisation& discretisation, const mesh::Patch& local_patch) {
  const mesh::Layout& layout = discretisation.layout();
  const int region = discretisation.problem().transmission == problem::Transmission::flux
                         ? layout.bodies[local_patch.body].region
                         : layout.zones[local_patch.zone].region;
  return 1 / discretisation.materials()[region].conductivity;
}

std::vector<Impedances> impedances(const Discretisation& discretisation, double shift) {
  const mesh::Layout& layout = discretisation.layout();
  const double h = discretisation.scales().h;
  std::vector<Impedances> result(layout.bodies.size());
  for (const mesh::Patch& patch : layout.patches) {
    if (!is_local_interface(layout, patch)) continue;
    const mesh::Body& body = layout.bodies[patch.body];
    const auto range_of = [&](const mesh::Material& material, double factor) {
      return Impedances::Range{factor * half_space_flux(material, 1 / body.extent, shift, h),
                               factor * half_space_flux(material, 1 / h, shift, h)};
    };
    const mesh::Material& own = discretisation.materials()[body.region];
    const auto met =
        range_of(discretisation.local().behind(patch), slope_per_flux(discretisation, patch));
    auto& [nonlocal, local] = result[patch.body];
    nonlocal = range_of(own, 1 / own.conductivity);
    local = {std::max(local.smooth, met.smooth), std::max(local.rough, met.rough)};
  }
  return result;
}

}  // namespace ltn::coupling

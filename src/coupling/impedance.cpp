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

bool is_local_interface(const mesh::Layout& layout, const mesh::Patch& patch) {
  return mesh::is_interface(patch) && layout.zones[patch.zone].body < 0;
}

}  // namespace

std::array<double, 2> conductivity_ratios(const Discretisation& discretisation) {
  const mesh::Layout& layout = discretisation.layout();
  std::vector<double> ratios;
  for (const mesh::Patch& patch : layout.patches)
    if (is_local_interface(layout, patch))
      ratios.push_back(discretisation.local().behind(patch).conductivity /
                       discretisation.materials()[layout.bodies[patch.body].region].conductivity);
  if (ratios.empty()) return {1, 1};
  return {std::ranges::min(ratios), std::ranges::max(ratios)};
}

double slope_per_flux(const Discretisation& discretisation, const mesh::Patch& local_patch,
                      int body) {
  const mesh::Layout& layout = discretisation.layout();
  const int region = discretisation.problem().transmission == problem::Transmission::flux
                         ? layout.bodies[body].region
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
    const auto met = range_of(discretisation.local().behind(patch),
                              slope_per_flux(discretisation, patch, patch.body));
    auto& [nonlocal, local] = result[patch.body];
    nonlocal = range_of(own, 1 / own.conductivity);
    local = {std::max(local.smooth, met.smooth), std::max(local.rough, met.rough)};
  }
  return result;
}

}  // namespace ltn::coupling

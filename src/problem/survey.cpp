#include "problem/validate.hpp"

namespace ltn::problem {

void for_each_field(const Problem& problem, const std::function<void(const Field&)>& visit) {
  const auto each = [&](const auto&... fields) { ((fields ? visit(*fields) : void()), ...); };
  const auto of_region = [&](const RegionSettings& region) {
    each(region.source, region.exact, region.initial, region.varying_conductivity,
         region.varying_capacity);
  };
  const auto of_boundary = [&](const BoundarySettings& boundary) {
    each(boundary.value, boundary.coefficient, boundary.emissivity, boundary.ambient);
  };
  of_region(problem.all_regions);
  for (const auto& [name, region] : problem.regions) of_region(region);
  of_boundary(problem.other_boundaries);
  for (const auto& [name, boundary] : problem.boundaries) of_boundary(boundary);
  each(problem.collar_value, problem.varying_horizon, problem.nonlocal_where);
  for (const auto& [name, crack] : problem.cracks) each(crack.conductance, crack.opens);
  for (const auto* fields : {&problem.contact_resistances, &problem.heaters})
    for (const auto& [name, field] : *fields) visit(field);
}

bool depends_on_temperature(const Problem& problem) {
  bool found = problem.other_boundaries.emissivity.has_value();
  for (const auto& [name, boundary] : problem.boundaries) found = found || boundary.emissivity;
  for_each_field(problem,
                 [&](const Field& field) { found = found || field.depends_on_temperature(); });
  return found;
}

bool carves_cracks(const Problem& problem) {
  return std::ranges::any_of(problem.cracks,
                             [](const auto& crack) { return crack.second.has_shape(); });
}

}  // namespace ltn::problem

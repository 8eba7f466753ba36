#include <utility>

#include "ltn/petsc/error.hpp"
#include "problem/validate.hpp"

namespace ltn::problem {
namespace {

NamedFields those_set(
    std::initializer_list<std::pair<const char*, const std::optional<Field>*>> all) {
  NamedFields fields;
  for (const auto& [name, field] : all)
    if (*field) fields.emplace_back(name, &**field);
  return fields;
}

}  // namespace

NamedFields fields_of(const BoundarySettings& boundary) {
  return those_set({{"value", &boundary.value},
                    {"coefficient", &boundary.coefficient},
                    {"emissivity", &boundary.emissivity},
                    {"ambient", &boundary.ambient}});
}

NamedFields fields_of(const ContactSettings& contact) {
  return those_set({{"resistance", &contact.resistance},
                    {"conductance", &contact.conductance},
                    {"emissivity", &contact.emissivity}});
}

NamedFields fields_of(const CrackSettings& crack) {
  return those_set({{"conductance", &crack.conductance},
                    {"conductivity", &crack.conductivity},
                    {"aperture", &crack.aperture},
                    {"emissivity", &crack.emissivity},
                    {"opens", &crack.opens}});
}

void for_each_field(const Problem& problem, const std::function<void(const Field&)>& visit) {
  const auto each = [&](const auto&... fields) { ((fields ? visit(*fields) : void()), ...); };
  const auto of_region = [&](const RegionSettings& region) {
    each(region.source, region.exact, region.initial, region.varying_conductivity,
         region.varying_capacity);
  };
  const auto all_of = [&](const auto& settings) {
    for (const auto& [name, field] : fields_of(settings)) visit(*field);
  };
  of_region(problem.all_regions);
  for (const auto& [name, region] : problem.regions) of_region(region);
  all_of(problem.other_boundaries);
  for (const auto& [name, boundary] : problem.boundaries) all_of(boundary);
  each(problem.collar_value, problem.varying_horizon, problem.nonlocal_where,
       problem.fracture_conductance);
  for (const auto& [name, crack] : problem.cracks) all_of(crack);
  for (const auto& [name, contact] : problem.contacts) all_of(contact);
  for (const auto& [name, power] : problem.heaters) visit(power);
}

bool radiates(const Problem& problem) {
  const auto any = [](const auto& settings) {
    return std::ranges::any_of(
        settings, [](const auto& entry) { return entry.second.emissivity.has_value(); });
  };
  return problem.other_boundaries.emissivity || any(problem.boundaries) || any(problem.contacts) ||
         any(problem.cracks);
}

bool depends_on_temperature(const Problem& problem) {
  bool found = radiates(problem);
  for_each_field(problem,
                 [&](const Field& field) { found = found || field.depends_on_temperature(); });
  return found;
}

bool carves_cracks(const Problem& problem) {
  return std::ranges::any_of(problem.cracks,
                             [](const auto& crack) { return crack.second.has_shape(); });
}

bool is_perfect(const ContactSettings& contact) {
  return contact.resistance ? contact.resistance->is_zero()
                            : !contact.conductance && !contact.emissivity;
}

Problem with_contacts_merged(Problem problem) {
  for (const auto& [name, resistance] : std::exchange(problem.contact_resistances, {}))
    if (std::exchange(problem.contacts[name].resistance, resistance))
      throw InputError("-contact_" + name +
                       "_resistance is given twice, in `contacts` and in `contact_resistances`. "
                       "Set one of them.");
  return problem;
}

std::string shape_option(const std::string& name, const CrackSettings& crack) {
  return "crack_" + name +
         (!crack.points.empty()     ? "_points"
          : !crack.mesh.empty()     ? "_mesh"
          : !crack.segments.empty() ? "_segments"
                                    : "_triangles");
}

}  // namespace ltn::problem

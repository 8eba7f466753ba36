#include "run/data.hpp"

#include "problem/validate.hpp"

namespace ltn::run {

std::vector<Datum> data_of(const problem::Problem& problem, const domain::Domain& domain) {
  std::vector<Datum> data;
  for (int r = 0; r < std::ssize(domain.regions); ++r) {
    const domain::Region& region = domain.regions[r];
    data.push_back({region.model == problem::Model::collar ? &region.collar_value
                    : region.feedback                      ? &*region.feedback
                                                           : &region.source,
                    Datum::Home::region, r});
    if (const auto& elastic = region.elastic)
      for (const problem::Field* field :
           {&elastic->young, &elastic->poisson, &elastic->expansion, elastic->force.data(),
            &elastic->force[1], &elastic->force[2]})
        data.push_back({field, Datum::Home::region, r});
    if (const auto& law = region.conductivity_law;
        law && law->depends_on_time() && region.model != problem::Model::collar)
      data.push_back({&*law, Datum::Home::region, r});
  }
  for (int p = 0; p < std::ssize(domain.patches); ++p) {
    const domain::Patch& patch = domain.patches[p];
    const auto add = [&](const problem::Field& field) {
      data.push_back({&field, Datum::Home::patch, p});
    };
    add(patch.value);
    add(patch.coefficient);
    if (patch.radiation) {
      add(patch.radiation->emissivity);
      add(patch.radiation->ambient);
    }
    const auto add_set = [&](std::span<const std::optional<problem::Field>> fields) {
      for (const auto& field : fields)
        if (field) add(*field);
    };
    add_set(patch.loading.displacement);
    add_set(patch.loading.traction);
    add_set({&patch.loading.pressure, 1});
    std::vector<int> contacts = patch.others;
    contacts.insert(contacts.end(), {patch.contact, patch.beneath});
    for (const int contact : contacts) {
      if (contact < 0) continue;
      const problem::CrackSettings* crack = domain::crack_of(problem, contact);
      for (const auto& [name, field] :
           crack != nullptr
               ? problem::fields_of(*crack)
               : problem::fields_of(std::next(problem.contacts.begin(), contact)->second))
        if (std::string_view(name) != "opens") add(*field);
    }
  }
  for (int index = 0; const auto& [name, power] : problem.heaters)
    data.push_back({&power, Datum::Home::heater, index++});
  return data;
}

}  // namespace ltn::run

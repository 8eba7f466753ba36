#include "run/data.hpp"

namespace ltn::run {

std::vector<Datum> data_of(const problem::Problem& problem, const domain::Domain& domain) {
  std::vector<Datum> data;
  for (int r = 0; r < std::ssize(domain.regions); ++r) {
    const domain::Region& region = domain.regions[r];
    data.push_back({region.model == problem::Model::collar ? &region.collar_value
                    : region.feedback                      ? &*region.feedback
                                                           : &region.source,
                    Datum::Home::region, r});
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
    if (patch.contact < 0) continue;
    const problem::CrackSettings* crack = domain::crack_of(problem, patch.contact);
    if (const int contact = crack == nullptr ? patch.contact : patch.beneath; contact >= 0)
      add(std::next(problem.contact_resistances.begin(), contact)->second);
    if (crack != nullptr && crack->conductance) add(*crack->conductance);
    for (const int other : patch.others)
      if (const auto& conductance = domain::crack_of(problem, other)->conductance)
        add(*conductance);
  }
  for (int index = 0; const auto& [name, power] : problem.heaters)
    data.push_back({&power, Datum::Home::heater, index++});
  return data;
}

}  // namespace ltn::run

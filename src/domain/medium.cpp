#include "domain/medium.hpp"

#include <algorithm>

namespace ltn::domain {

std::vector<physics::Material> materials_of(const Domain& domain, const problem::Scales& scales) {
  std::vector<physics::Material> materials;
  materials.reserve(domain.regions.size());
  for (const Region& region : domain.regions)
    materials.push_back(physics::material_of(region, region.name, domain.dimension, scales));
  return materials;
}

std::vector<int> conduction_laws(const Domain& domain) {
  std::vector<int> laws(domain.regions.size(), -1);
  std::vector<int> known;
  for (int region = 0; region < std::ssize(laws); ++region) {
    const Region& own = domain.regions[region];
    const auto& law = own.conductivity_law;
    if (!own.brittle && !(law && (law->depends_on_temperature() || law->depends_on_time())))
      continue;
    auto same = std::ranges::find_if(known, [&](int index) {
      const Region& other = domain.regions[index];
      return own.brittle || other.brittle ? physics::same_material(own, other)
                                          : physics::same_formula(law, other.conductivity_law);
    });
    laws[region] = same == known.end() ? known.emplace_back(region) : *same;
  }
  return laws;
}

std::vector<RegionPart> region_parts(const mesh::Side& side, const Domain& domain) {
  std::vector<RegionPart> parts(domain.regions.size());
  for (int cell = 0; cell < std::ssize(side.cells); ++cell) {
    const int region = domain.zones[side.cells[cell].zone].region;
    parts[region].region = region;
    parts[region].cells.push_back(cell);
  }
  std::erase_if(parts, [](const RegionPart& part) { return part.cells.empty(); });

  std::vector<double> volumes(side.nodes.size(), 0);
  std::vector<int> zones(side.nodes.size());
  for (RegionPart& part : parts) {
    for (const int cell : part.cells) {
      const std::span<const int> nodes = side.nodes_of(cell);
      const double share = mesh::volume_of_cell(side, cell) / static_cast<double>(nodes.size());
      for (const int node : nodes) {
        if (volumes[node] == 0) part.nodes.push_back(node);
        volumes[node] += share;
        zones[node] = side.cells[cell].zone;
      }
    }
    std::ranges::sort(part.nodes);
    for (const int node : part.nodes) {
      part.volumes.push_back(std::exchange(volumes[node], 0));
      part.zones.push_back(zones[node]);
    }
  }
  return parts;
}

std::vector<double> node_volumes(const Medium& medium, bool collars_only) {
  std::vector<double> volumes(medium.side.nodes.size(), 0);
  for (const RegionPart& part : medium.parts) {
    if (collars_only && !medium.is_collar(part.region)) continue;
    for (std::size_t i = 0; i < part.nodes.size(); ++i) volumes[part.nodes[i]] += part.volumes[i];
  }
  medium.side.combine(volumes, MPI_SUM);
  return volumes;
}

}  // namespace ltn::domain

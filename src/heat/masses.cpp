#include "heat/masses.hpp"

#include "space/element.hpp"

namespace ltn::heat {
namespace {

std::vector<double> turned_volumes(const domain::Medium& medium, const domain::RegionPart& part,
                                   std::vector<double>& at_nodes) {
  std::vector<space::CellPoint> rule;
  for (const int cell : part.cells) {
    space::element_of(medium.side, cell).cell_rule(rule);
    const std::span<const int> nodes = medium.side.nodes_of(cell);
    for (const space::CellPoint& point : rule)
      for (std::size_t i = 0; i < nodes.size(); ++i)
        at_nodes[nodes[i]] +=
            point.weight * medium.domain.weight_at(point.place) *
            (medium.side.order == 1 ? point.hat[i] : 1 / static_cast<double>(nodes.size()));
  }
  std::vector<double> volumes;
  volumes.reserve(part.nodes.size());
  for (const int node : part.nodes) volumes.push_back(std::exchange(at_nodes[node], 0));
  return volumes;
}

}  // namespace

PartValues volumes_as_masses(const domain::Medium& medium) {
  const bool turned = medium.domain.axisymmetric;
  std::vector<double> at_nodes(turned ? medium.side.nodes.size() : 0, 0);
  PartValues masses;
  for (const domain::RegionPart& part : medium.parts)
    masses.push_back(medium.is_collar(part.region) ? std::vector<double>{}
                     : turned                      ? turned_volumes(medium, part, at_nodes)
                                                   : part.volumes);
  return masses;
}

PartValues heat_capacities(const domain::Medium& medium, PartValues masses,
                           const PartValues* temperatures) {
  petsc::agree(medium.side.comm, [&] {
    for (std::size_t p = 0; p < masses.size(); ++p) {
      const physics::Property& capacity = medium.materials[medium.parts[p].region].capacity;
      std::vector<double> values(masses[p].size(), capacity.law ? 0 : capacity.number);
      if (capacity.is_graded() || (capacity.law && temperatures != nullptr)) {
        const std::vector<Point> points = mesh::places_of(medium.side, medium.parts[p].nodes);
        problem::Places places{points, {}, 0, medium.scales};
        if (temperatures != nullptr) places.temperatures = (*temperatures)[p];
        capacity.evaluate(places, values);
      }
      std::ranges::transform(masses[p], values, masses[p].begin(), std::multiplies{});
    }
  });
  return masses;
}

petsc::Vector summed(const domain::Medium& medium, const PartValues& values) {
  std::vector<double> sums(medium.side.nodes.size(), 0);
  for_each_entry(medium,
                 [&](std::size_t p, std::size_t k, int node, int) { sums[node] += values[p][k]; });
  return mesh::summed(medium.side, std::move(sums));
}

}  // namespace ltn::heat

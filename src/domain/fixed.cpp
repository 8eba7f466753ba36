#include "domain/fixed.hpp"

#include <map>

namespace ltn::domain {
namespace {

void add_share(const mesh::Side& side, const RegionPart& part, const problem::Field& field,
               const std::vector<double>& volumes, Load& load) {
  if (field.is_zero()) return;
  PetscInt column = load.sample(field, mesh::places_of(side, part.nodes));
  for (std::size_t i = 0; i < part.nodes.size(); ++i)
    load.add(side.ids[part.nodes[i]], column++, part.volumes[i] / volumes[part.nodes[i]]);
}

}  // namespace

FixedNodes fixed_nodes(const Medium& medium, bool frees_rims) {
  const mesh::Side& side = medium.side;
  const std::vector<Patch>& patches = medium.domain.patches;
  const std::vector<double> collar = node_volumes(medium, true);
  const auto faces =
      mesh::count_faces(side, [&](int patch) { return is_dirichlet(patches[patch]); });
  const std::vector<double> all = frees_rims ? node_volumes(medium) : collar;
  const auto walls = mesh::count_faces(side, [&](int patch) { return !patches[patch].is_open; });
  FixedNodes result;
  for (std::size_t node = 0; node < side.nodes.size(); ++node) {
    const bool is_free = all[node] > collar[node] * (1 + 1e-9) && walls[node] == 0;
    result.in_collar.push_back(collar[node] > 0 && !is_free);
    result.fixed.push_back(result.in_collar.back() || faces[node] > 0);
  }
  for (const RegionPart& part : medium.parts)
    if (medium.is_collar(part.region))
      add_share(side, part, medium.domain.regions[part.region].collar_value, collar, result.values);

  std::map<int, std::pair<std::vector<int>, std::vector<Point>>> by_patch;
  for (const mesh::BoundaryFace& face : side.boundary) {
    if (!is_dirichlet(patches[face.patch])) continue;
    auto& [nodes, normals] = by_patch[face.patch];
    for (const int node : mesh::nodes_on(side, face))
      if (!result.in_collar[node]) nodes.push_back(node);
    normals.resize(nodes.size(), side.facet_of(face).normal);
  }
  for (auto& [patch, entry] : by_patch) {
    auto& [nodes, normals] = entry;
    PetscInt column = result.values.sample(patches[patch].value, mesh::places_of(side, nodes),
                                           std::move(normals));
    for (const int node : nodes) result.values.add(side.ids[node], column++, 1.0 / faces[node]);
  }
  result.values.assemble(side.comm, side.owned, medium.scales);
  return result;
}

}  // namespace ltn::domain

#include "ltn/mesh/data.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

namespace ltn::mesh {
namespace {

std::vector<double> volumes_where(const Setting& setting, bool collars_only) {
  std::vector<double> volumes(setting.side.nodes.size(), 0);
  for (const RegionPart& part : setting.parts) {
    if (collars_only && !setting.is_collar(part.region)) continue;
    for (std::size_t i = 0; i < part.nodes.size(); ++i) volumes[part.nodes[i]] += part.volumes[i];
  }
  setting.side.combine(volumes, MPI_SUM);
  return volumes;
}

void add_share(const Side& side, const RegionPart& part, const problem::Field& field,
               const std::vector<double>& volumes, problem::Load& load) {
  if (field.is_zero()) return;
  PetscInt column = load.sample(field, places_of(side, part.nodes));
  for (std::size_t i = 0; i < part.nodes.size(); ++i)
    load.add(side.ids[part.nodes[i]], column++, part.volumes[i] / volumes[part.nodes[i]]);
}

}  // namespace

std::vector<Material> materials_of(const Layout& layout, const problem::Scales& scales) {
  std::vector<Material> materials;
  for (const Region& region : layout.regions) {
    const std::string where = fmt::format("In region {}, ", region.name);
    materials.push_back({region.conductivity.positive(scales, where + "-conductivity"),
                         region.capacity.positive(scales, where + "-capacity")});
  }
  return materials;
}

std::vector<double> node_volumes(const Setting& setting) { return volumes_where(setting, false); }

std::vector<double> with_ghosts(const Side& side, Vec values) {
  std::vector<double> result(side.nodes.size(), 0);
  std::ranges::copy(petsc::Reading(values), result.begin());
  side.combine(result, MPI_SUM);
  return result;
}

petsc::Vector summed(const Side& side, std::vector<double> values) {
  side.combine(values, MPI_SUM);
  petsc::Vector result = petsc::make_vector(side.comm, side.owned);
  std::copy_n(values.begin(), side.owned, petsc::Writing(result).begin());
  return result;
}

std::vector<int> nodes_on(const Side& side, const BoundaryFace& face) {
  const Reference& shape = reference(side.cells[face.cell].shape);
  const std::span<const int> nodes = side.nodes_of(face.cell);
  std::vector<int> result;
  for (int i = 0; i < std::ssize(nodes); ++i)
    if (shape.on_face(i, face.face)) result.push_back(nodes[i]);
  return result;
}

std::vector<int> count_faces(const Side& side, const std::function<bool(int)>& counts) {
  std::vector<int> result(side.nodes.size(), 0);
  for (const BoundaryFace& face : side.boundary)
    if (counts(face.patch))
      for (const int node : nodes_on(side, face)) ++result[node];
  side.combine(result, MPI_SUM);
  return result;
}

FixedNodes fixed_nodes(const Setting& setting) {
  const Side& side = setting.side;
  const std::vector<Patch>& patches = setting.layout.patches;
  const std::vector<double> collar = volumes_where(setting, true);
  const auto faces = count_faces(side, [&](int patch) { return is_dirichlet(patches[patch]); });
  FixedNodes result;
  for (std::size_t node = 0; node < side.nodes.size(); ++node) {
    result.in_collar.push_back(collar[node] > 0);
    result.fixed.push_back(collar[node] > 0 || faces[node] > 0);
  }
  for (const RegionPart& part : setting.parts)
    if (setting.is_collar(part.region))
      add_share(side, part, setting.layout.regions[part.region].collar_value, collar,
                result.values);

  std::map<int, std::pair<std::vector<int>, std::vector<Point>>> by_patch;
  for (const BoundaryFace& face : side.boundary) {
    if (!is_dirichlet(patches[face.patch])) continue;
    auto& [nodes, normals] = by_patch[face.patch];
    for (const int node : nodes_on(side, face))
      if (!result.in_collar[node]) nodes.push_back(node);
    normals.resize(nodes.size(), side.facet_of(face).normal);
  }
  for (auto& [patch, entry] : by_patch) {
    auto& [nodes, normals] = entry;
    PetscInt column =
        result.values.sample(patches[patch].value, places_of(side, nodes), std::move(normals));
    for (const int node : nodes) result.values.add(side.ids[node], column++, 1.0 / faces[node]);
  }
  result.values.assemble(side.comm, side.owned, setting.scales);
  return result;
}

}  // namespace ltn::mesh

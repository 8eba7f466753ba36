#pragma once

#include <vector>

#include "ltn/mesh/measure.hpp"
#include "ltn/problem/load.hpp"

namespace ltn::mesh {

/// The conductivity and heat capacity of a region.
struct Material {
  double conductivity = 1;
  double capacity = 1;
};

/// One for each region. Throws an InputError unless they are positive.
std::vector<Material> materials_of(const Layout& layout, const problem::Scales& scales);

/// A side with what its equations need to know of the problem.
struct Setting {
  const Side& side;
  const Layout& layout;
  const std::vector<RegionPart>& parts;
  const std::vector<Material>& materials;
  problem::Scales scales;

  /// A collar has that of its body.
  const Material& material_of(int zone) const {
    const auto [region, body, component] = layout.zones[zone];
    return materials[body < 0 ? region : layout.bodies[body].region];
  }
  const Material& behind(const Patch& patch) const { return material_of(patch.zone); }
  const Patch& patch_of(const BoundaryFace& face) const { return layout.patches[face.patch]; }
  const Zone& zone_of(int cell) const { return layout.zones[side.cells[cell].zone]; }
  bool is_collar(int region) const {
    return layout.regions[region].model == problem::Model::collar;
  }
};

inline bool is_dirichlet(const Patch& patch) {
  return patch.kind == Patch::Kind::outer && patch.type == problem::BoundaryType::dirichlet;
}

inline bool is_interface(const Patch& patch) { return patch.kind == Patch::Kind::interface; }

inline bool is_insulated(const Patch& patch) {
  return patch.type == problem::BoundaryType::flux && patch.value.is_zero();
}

/// Collective. For each node, ghosts too, the volume that it stands for.
std::vector<double> node_volumes(const Setting& setting);

/// Collective. The values of the owned nodes, followed by those of the ghosts.
std::vector<double> with_ghosts(const Side& side, Vec values);

/// Collective. A vector of the sums, over the ranks, of values at all nodes.
petsc::Vector summed(const Side& side, std::vector<double> values);

/// Collective. For each node, how many of the boundary faces for which `counts` holds contain it.
std::vector<int> count_faces(const Side& side, const std::function<bool(int patch)>& counts);

/// The nodes of a boundary face, in the order of `Reference::nodes`.
std::vector<int> nodes_on(const Side& side, const BoundaryFace& face);

/// The nodes whose values are given: in or on a collar, or on a Dirichlet boundary.
struct FixedNodes {
  std::vector<bool> fixed;  ///< for each node, ghosts too
  std::vector<bool> in_collar;
  problem::Load values;  ///< zero at other nodes; the mean where several values meet
};

/// Collective.
FixedNodes fixed_nodes(const Setting& setting);

}  // namespace ltn::mesh

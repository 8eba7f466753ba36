#pragma once

#include <vector>

#include "domain/domain.hpp"
#include "mesh/measure.hpp"
#include "mesh/nodal.hpp"
#include "physics/material.hpp"

namespace ltn::domain {

/// This rank's cells of one region, with their nodes. Data that jump between regions live on these.
struct RegionPart {
  int region = 0;
  std::vector<int> cells;
  std::vector<int> nodes;       ///< ascending
  std::vector<double> volumes;  ///< each node's share of those cells
  std::vector<int> zones;       ///< each node's zone
};

/// The regions that have cells on this rank.
std::vector<RegionPart> region_parts(const mesh::Side& side, const Domain& domain);

/// One for each region. Throws an InputError for numbers that describe no material.
std::vector<physics::Material> materials_of(const Domain& domain, const problem::Scales& scales);

/// For each region whose conductivity follows the temperature or the time, the first with the same
/// law. For each that can break, the first of the same material. Else -1.
std::vector<int> conduction_laws(const Domain& domain);

/// One side's mesh, together with the materials and data that fill it.
struct Medium {
  const mesh::Side& side;
  const Domain& domain;
  const std::vector<RegionPart>& parts;
  const std::vector<physics::Material>& materials;
  problem::Scales scales;

  /// The region whose material a zone has. A collar has that of its body.
  int material_region(int zone) const {
    const auto [region, body, component, piece] = domain.zones[zone];
    return body < 0 ? region : domain.bodies[body].region;
  }
  const physics::Material& material_of(int zone) const { return materials[material_region(zone)]; }
  const physics::Material& behind(const Patch& patch) const { return material_of(patch.zone); }
  const Patch& patch_of(const mesh::BoundaryFace& face) const { return domain.patches[face.patch]; }
  const Zone& zone_of(int cell) const { return domain.zones[side.cells[cell].zone]; }
  bool is_collar(int region) const {
    return domain.regions[region].model == problem::Model::collar;
  }
};

/// Whether its nodes are fixed.
inline bool is_dirichlet(const Patch& patch) {
  return patch.has_condition() && !patch.opens && patch.type == problem::BoundaryType::dirichlet;
}

inline bool is_exterior(const Patch& patch) {
  return patch.type == problem::BoundaryType::exterior;
}

inline bool is_interface(const Patch& patch) { return patch.kind == Patch::Kind::interface; }

/// Collective. For each node, ghosts too, the volume that it stands for.
std::vector<double> node_volumes(const Medium& medium, bool collars_only = false);

}  // namespace ltn::domain

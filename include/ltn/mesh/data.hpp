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

  const Material& behind(const Patch& patch) const {
    return materials[layout.zones[patch.zone].region];
  }
};

inline bool is_dirichlet(const Patch& patch) {
  return patch.kind == Patch::Kind::outer && patch.type == problem::BoundaryType::dirichlet;
}

inline bool is_insulated(const Patch& patch) {
  return patch.type == problem::BoundaryType::flux && patch.value.is_zero();
}

/// A flux, convection or Robin condition, written as ∂ₙu + ν u = scale · value.
struct Natural {
  double nu = 0;
  double scale = 1;
};

/// Throws an InputError, on this rank alone, if the coefficient is negative or not finite.
Natural natural_condition(const Setting& setting, const Patch& patch, const Point& place,
                          const Point& normal, double time);

/// The heat flux out of such a boundary where the temperature is u. May throw on this rank alone.
double natural_outflow(const Setting& setting, const Patch& patch, const Point& place,
                       const Point& normal, double time, double u);

/// Collective. For each node, ghosts too, the volume that it stands for.
std::vector<double> node_volumes(const Setting& setting);

/// Collective. The values of the owned nodes, followed by those of the ghosts.
std::vector<double> with_ghosts(const Side& side, Vec values);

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

/// Collective. The regions' initial values; where regions meet, their mean by volume.
petsc::Vector initial_values(const Setting& setting);

}  // namespace ltn::mesh

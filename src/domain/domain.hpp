#pragma once

#include <mpi.h>

#include <cstdint>
#include <numbers>
#include <optional>
#include <string>
#include <vector>

#include "geometry/piece.hpp"
#include "ltn/problem/problem.hpp"
#include "mesh/coarse.hpp"
#include "physics/boundary.hpp"
#include "physics/region.hpp"

namespace ltn::domain {

/// A region of the mesh with its settings, defaults filled in.
struct Region : physics::RegionData {
  std::string name;  ///< as options write it; the tag number if the mesh has no name for it
  problem::Model model = problem::Model::local;
  problem::Field collar_value;  ///< for a collar
  std::int64_t cells = 0;       ///< before refinement
  double volume = 0;
  bool by_elements = false;  ///< it is part of the cloud, but finite elements stand in for bonds
};

/// Cells that share a region, a body and a component.
struct Zone {
  int region = 0;
  int body = -1;  ///< -1 for local cells
  int component = 0;
};

/// Nonlocal cells of one material, with their collar, that are connected through their vertices.
struct Body {
  int region = 0;  ///< one of its nonlocal regions
  /// The least depth of its collar behind the facets where the two meet; infinite without one.
  double collar_thickness = 0;
  double extent = 0;  ///< the longest side of the box around its nonlocal cells
};

/// Cells of either side that can exchange heat.
struct Component {
  /// Whether anything may set its level: a collar, or a boundary or source that knows of it.
  bool anchored = false;
  Point place;  ///< somewhere in it, for messages
  /// Cracks cut it off from all that does. In a steady state it takes the mean of what lies around.
  bool floats = false;
};

/// Boundary facets of one side that share a condition, a zone and their physical groups. A local
/// facet against a collar is in an outer Dirichlet patch with the collar's value.
struct Patch : physics::Condition {
  enum class Kind {
    outer,      ///< carries the condition
    interface,  ///< part of Γ
    collar,     ///< the free face of a collar cell: no condition
    contact,    ///< lies against other facets, through a resistance or as a crack
    junction    ///< between two bodies, which share its vertices; one patch holds all of these
  };
  Kind kind = Kind::outer;
  int zone = 0;            ///< of the cells behind it
  int body = -1;           ///< its own body, or on the local side of Γ the body that it faces
  std::vector<int> names;  ///< indices into `Domain::boundary_names`; outer patches only
  /// Its place in `Problem::contact_resistances`, counted on into `Problem::cracks`.
  int contact = -1;
};

/// The crack that `Patch::contact` stands for; null for a contact.
inline const problem::CrackSettings* crack_of(const problem::Problem& problem, int contact) {
  const auto index = contact - std::ssize(problem.contact_resistances);
  return index < 0 ? nullptr : &std::next(problem.cracks.begin(), index)->second;
}

/// What every rank knows of the part: its regions and how they meet. Its size does not depend on
/// the number of cells.
struct Domain {
  int dimension = 2;
  std::vector<Region> regions;
  std::vector<Zone> zones;
  std::vector<Body> bodies;
  std::vector<Component> components;
  std::vector<Patch> patches;
  std::vector<std::string> boundary_names;  ///< physical groups on the outer boundary
  mesh::Census nonlocal, local;
  bool coupled = false;  ///< whether there is a Γ
  bool bodies_touch = false;
  /// The largest distance between the two sides' facets on Γ or a contact: zero unless they facet a
  /// curve apart.
  double gap = 0;
  double diameter = 0;                ///< of the box around all cells
  std::uint64_t digest = 0;           ///< of both sides' vertices, cells and zones
  std::uint64_t boundary_digest = 0;  ///< of which facets are in which named boundary or contact
  std::uint64_t heater_digest = 0;    ///< of where the heaters lie
  /// Titles of groups that are not in ASCII, each followed by the one that checkpoints use.
  std::vector<std::string> ascii_titles;
  bool axisymmetric = false;
  std::vector<std::string> notices, warnings;

  /// What a unit of area or length counts for at a place: the way round the axis, if there is one.
  double weight_at(const Point& x) const { return axisymmetric ? 2 * std::numbers::pi * x.x : 1; }
};

/// An element of the group that a heater lies on.
struct HeaterPiece {
  Piece piece;
  int heater = 0;  ///< its place in `Problem::heaters`
};

/// The checked input mesh, split by model. Rank 0 alone holds the cells.
struct CoarseMesh {
  Domain domain;
  mesh::CoarseSide nonlocal;  ///< with the collars
  mesh::CoarseSide local;
  std::vector<HeaterPiece> heaters;
};

/// Collective. Reads `problem.mesh` and `problem.local_mesh`, and gives the problem's region and
/// boundary settings their places. Every rank throws the same InputError.
CoarseMesh read_coarse_mesh(MPI_Comm comm, const problem::Problem& problem);

}  // namespace ltn::domain

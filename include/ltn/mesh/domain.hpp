#pragma once

#include <mpi.h>

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "ltn/mesh/shape.hpp"
#include "ltn/problem/problem.hpp"

namespace ltn::mesh {

/// A region of the mesh with its settings, defaults filled in.
struct Region {
  std::string name;  ///< as options write it; the tag number if the mesh has no name for it
  problem::Model model = problem::Model::local;
  problem::Scalar conductivity = 1.0;
  problem::Scalar capacity = 1.0;
  problem::Field source;
  std::optional<problem::Field> exact;
  problem::Field initial;
  problem::Field collar_value;  ///< for a collar
  std::int64_t cells = 0;       ///< before refinement
  double volume = 0;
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
  /// True if a collar, a Dirichlet, a convection or a Robin boundary sets its temperature level.
  bool anchored = false;
  Point place;  ///< somewhere in it, for messages
};

/// Boundary facets of one side that share a condition, a zone and their physical groups.
struct Patch {
  enum class Kind {
    outer,      ///< carries the condition below
    interface,  ///< part of Γ
    collar,     ///< the free face of a collar cell: no condition
    junction    ///< between two bodies, which share its vertices; one patch holds all of these
  };
  Kind kind = Kind::outer;
  int zone = 0;            ///< of the cells behind it
  int body = -1;           ///< its own body, or on the local side of Γ the body that it faces
  std::vector<int> names;  ///< indices into `Layout::boundary_names`; outer patches only
  /// A local facet against a collar is an outer Dirichlet patch with the collar's value.
  problem::BoundaryType type = problem::BoundaryType::flux;
  problem::Field value;
  problem::Field coefficient;
};

/// Counts of the unrefined cells of one side and of their parts; the same on all ranks.
struct Census {
  std::int64_t vertices = 0, edges = 0;
  std::int64_t triangles = 0, quadrilaterals = 0;  ///< cells in 2D, faces in 3D
  std::int64_t tetrahedra = 0, hexahedra = 0;
  double volume = 0;
  double spacing = 0;  ///< the mean distance from a vertex to the nearest one at another place
};

/// What every rank knows of the domain. Its size does not depend on the number of cells.
struct Layout {
  int dimension = 2;
  std::vector<Region> regions;
  std::vector<Zone> zones;
  std::vector<Body> bodies;
  std::vector<Component> components;
  std::vector<Patch> patches;
  std::vector<std::string> boundary_names;  ///< physical groups on the outer boundary
  Census nonlocal, local;
  bool coupled = false;  ///< whether there is a Γ
  bool bodies_touch = false;
  /// The largest distance between the two sides' facets on Γ: zero unless they facet a curve apart.
  double gap = 0;
  double diameter = 0;       ///< of the box around all cells
  std::uint64_t digest = 0;  ///< of both sides' vertices, cells and zones
  std::vector<std::string> notices;
};

/// A face of a cell that no other cell of its side shares, or none of its body.
struct BoundaryFace {
  int cell = 0;
  int face = 0;  ///< index into `Reference::faces`
  int patch = 0;
};

/// The unrefined cells of one side, positively oriented, with only the vertices that they use.
struct CoarseSide {
  struct Cell {
    Shape shape = Shape::triangle;
    int zone = 0;
    std::array<int, max_corners> corners{};
  };
  std::vector<Point> vertices;
  std::vector<Cell> cells;
  std::vector<BoundaryFace> boundary;  ///< all of them
};

/// The checked input mesh, split by model. Rank 0 alone holds the cells.
struct Domain {
  Layout layout;
  CoarseSide nonlocal;  ///< with the collars
  CoarseSide local;
};

/// Collective. Reads `problem.mesh` and `problem.local_mesh`, and gives the problem's region and
/// boundary settings their places. Every rank throws the same InputError.
Domain read_domain(MPI_Comm comm, const problem::Problem& problem);

}  // namespace ltn::mesh

#pragma once

#include <mpi.h>

#include <algorithm>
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
  int piece =
      0;  ///< with stress, the same for cells that hang together without a contact or a crack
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
    junction,   ///< between two bodies, which share its vertices; one patch holds all of these
    periodic    ///< is joined to the facets a period away
  };
  Kind kind = Kind::outer;
  int zone = 0;            ///< of the cells behind it
  int body = -1;           ///< its own body, or on the local side of Γ the body that it faces
  std::vector<int> names;  ///< indices into `Domain::boundary_names`; of patches with a condition
  /// Its place in `Problem::contacts`, counted on into `Problem::cracks`.
  int contact = -1;
  int beneath = -1;         ///< the contact that a crack lies on, which acts where that is closed
  std::vector<int> others;  ///< further cracks on the same facets, which act in series; ascending
  int wet = -1;             ///< the one of those cracks whose open faces have the condition
  bool opens = false;       ///< that crack may be closed at first
  physics::Loading loading{};
  /// Twice its place in `Problem::periodic`, and 1 more for the second of that pair.
  int periodic = -1;
  bool is_open = false;  ///< bonds pass through it, into the next cell

  bool has_condition() const { return kind == Kind::outer || wet >= 0; }
};

/// The crack that `Patch::contact` stands for; null for a contact.
inline const problem::CrackSettings* crack_of(const problem::Problem& problem, int contact) {
  const auto index = contact - std::ssize(problem.contacts);
  return index < 0 ? nullptr : &std::next(problem.cracks.begin(), index)->second;
}

/// The contact that a patch is, or lies on; null if there is none.
inline const problem::ContactSettings* contact_of(const problem::Problem& problem,
                                                  const Patch& patch) {
  const int contact = patch.contact < std::ssize(problem.contacts) ? patch.contact : patch.beneath;
  return contact < 0 ? nullptr : &std::next(problem.contacts.begin(), contact)->second;
}

/// A group of points or curves that is held.
struct Support {
  std::string key;  ///< in `Problem::boundaries`
  std::string title;
  std::vector<Piece> pieces;
};

/// How cracks are cut into a mesh. A checkpoint of release 0.2 needs that release's way.
enum class Cut { current, legacy };

/// What every rank knows of the part: its regions and how they meet. Its size does not depend on
/// the number of cells.
struct Domain {
  Cut cut = Cut::current;
  int dimension = 2;
  std::vector<Region> regions;
  std::vector<Zone> zones;
  std::vector<Body> bodies;
  std::vector<Component> components;
  std::vector<Patch> patches;
  std::vector<std::string> boundary_names;  ///< physical groups on the outer boundary
  std::vector<Support> supports;
  mesh::Census nonlocal, local;
  bool coupled = false;  ///< whether there is a Γ
  bool bodies_touch = false;
  /// The largest distance between the two sides' facets on Γ or a contact: zero unless they facet a
  /// curve apart.
  double gap = 0;
  double bulge = 0;           ///< the farthest that refinement moves a vertex to keep a curve
  bool second_order = false;  ///< all its files are
  bool turned = false;        ///< a flat mesh was turned into the xy plane
  double diameter = 0;        ///< of the box around all cells
  std::uint64_t digest = 0;   ///< of both sides' vertices, cells and zones
  std::uint64_t boundary_digest = 0;  ///< of which facets are in which named boundary or contact
  std::uint64_t heater_digest = 0;    ///< of where the heaters lie
  std::uint64_t curve_digest = 0;     ///< of the curves that refinement keeps; 0 for none
  /// Titles of groups that are not in ASCII, each followed by the one that checkpoints use.
  std::vector<std::string> ascii_titles;
  bool axisymmetric = false;
  /// For each of `Problem::cracks`, its length or area within the part, as it was given.
  std::vector<double> given_cracks;
  int first_crack = 0;         ///< the least `Patch::contact` that stands for a crack
  std::vector<Point> periods;  ///< for each of `Problem::periodic`
  /// To the cells of a periodic pattern that bonds reach. The first is zero, for this one.
  std::vector<Point> shifts{Point{}};
  Point centre;  ///< of the box around all cells
  std::vector<std::string> notices, warnings;

  /// What a unit of area or length counts for at a place: the way round the axis, if there is one.
  double weight_at(const Point& x) const { return axisymmetric ? 2 * std::numbers::pi * x.x : 1; }

  /// How far the cells may lie from their curves after so many refinements.
  double bulge_after(int refinements) const { return bulge * shrinkage(refinements); }
  /// The `gap` after so many refinements of each side.
  double gap_after(int cloud, int cells) const {
    const int both = std::min(cloud, cells);
    return (second_order && bulge > 0 ? shrinkage(both) : 1) * gap +
           (cloud == cells ? 0 : bulge_after(both));
  }

 private:
  /// A quarter for each, and some to spare. Two parabolas for one arc stay a little apart.
  static double shrinkage(int refinements) {
    return std::clamp(std::ldexp(2.0, -2 * std::clamp(refinements, 0, 30)), 0.03, 1.0);
  }
};

/// An element of the group that a heater lies on.
struct HeaterPiece {
  Piece piece;
  int heater = 0;  ///< its place in `Problem::heaters`
  /// If it is curved: its nodes as a quadratic face. A segment is a triangle's first edge.
  std::optional<std::array<Point, 9>> curve{};
};

/// Appends the parts of such a piece, as refinement makes them.
void refine_heater(const HeaterPiece& whole, int refinements, std::vector<HeaterPiece>& parts);

/// The checked input mesh, split by model, with each side partitioned over the ranks.
struct CoarseMesh {
  Domain domain;
  mesh::CoarseSide nonlocal;  ///< with the collars
  mesh::CoarseSide local;
  std::vector<HeaterPiece> heaters;  ///< on rank 0

  /// Makes refinement keep the straight edges, as if the files were of first order.
  void straighten();
};

/// Collective. Reads `problem.mesh` and `problem.local_mesh`, and gives the problem's region and
/// boundary settings their places. Every rank throws the same InputError.
CoarseMesh read_coarse_mesh(MPI_Comm comm, const problem::Problem& problem, Cut cut = Cut::current);

/// On one rank. Checks `problem.mesh`, as far as no setting matters, and unless this is a dry run
/// writes it to `problem.save_mesh`. Returns the file's notices, and then a line that describes it.
std::vector<std::string> save_mesh(const problem::Problem& problem);

}  // namespace ltn::domain

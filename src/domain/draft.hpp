#pragma once

#include "domain/keys.hpp"
#include "mesh/block.hpp"

namespace ltn::domain {

/// A face of a cell that no other cell of its side shares.
struct Rim {
  Facet facet;
  int cell = 0, face = 0;
  int label = 0;              ///< its set of facet groups, in `Draft::labels`
  int file = 0;               ///< 1 if it comes from the local mesh
  int piece = 0;              ///< within its file
  int partner = -1;           ///< a cell of the other side that it lies against
  bool shared = false;        ///< the file gives it and its partner the same vertices
  bool bared = false;         ///< the cell across it was replaced by the other file's
  bool typed = false;         ///< the user gave one of its groups a boundary type, or a resistance
  int contact = -1;           ///< as for a `Patch`
  int beneath = -1;           ///< likewise
  bool carved = false;        ///< it lies on a crack that the file did not have
  std::vector<int> others{};  ///< as for a `Patch`
  int periodic = -1;          ///< likewise
  int periodic_partner = -1;  ///< the cell that it lies against, a period away
};

/// A facet between a nonlocal cell and a collar cell; its normal points into the collar.
struct Seam {
  Facet facet;
  int cell = 0, collar_cell = 0;
};

/// A local rim on Γ, and one of the nonlocal cells that it lies against.
struct Link {
  int rim = 0, cell = 0;
  bool conducts = true;
};

/// A group of facets, its settings, and the places where its members were found.
struct FacetGroup {
  std::string title;
  Keys keys;
  int contact = -1, beneath = -1;  ///< as for a `Patch`
  bool carved = false;
  bool outer = false, interior = false, on_collar = false, replaced = false;
  int periodic = -1;  ///< as for a `Patch`
};

/// The cells that the run takes from one or two files. Their labels are their regions.
struct Draft {
  std::vector<std::string> paths;
  std::vector<Point> nodes;
  std::vector<mesh::Cell> cells;
  std::vector<Rim> rims;
  std::vector<Seam> seams;
  std::vector<mesh::Face> borders;  ///< between cells of two nonlocal regions
  std::vector<FacetGroup> groups;
  mesh::Labels labels;  ///< its tags are indices into `groups`, plus one
  std::vector<Link> links;
  std::vector<Link> contact_links;  ///< the same across contacts
  std::vector<HeaterPiece> heaters;
  std::vector<int> crack_tags;  ///< of the group that was made for each crack, or 0
  Catalogue catalogue;
  std::vector<int> node_clumps;  ///< as in a `mesh::MeshFile`, but counted on from file to file

  /// What is left of each file.
  struct Source {
    int first_node = 0, first_clump = 0;
    std::vector<int> originals;  ///< for each of its nodes, the one that it is a copy of, or itself
    std::vector<mesh::Bend> bends;
  };
  std::vector<Source> sources;

  Domain domain;
  std::vector<RegionSource> region_sources;
  std::vector<PatchSource> patch_sources;

  const Region& region_of(int cell) const { return domain.regions[cells[cell].label]; }
  problem::Model model_of(int cell) const { return region_of(cell).model; }
  bool is_local(int cell) const { return model_of(cell) == problem::Model::local; }
  /// The keys that were given for the groups of a rim.
  Keys keys_of(const Rim& rim) const;
  /// The files, for messages.
  std::string files() const { return paths.size() == 1 ? paths[0] : paths[0] + " and " + paths[1]; }
  void notice(const std::string& text);
};

/// Names the regions of the mesh, and of the local mesh if there is one, and takes their cells.
Draft draft_of(const problem::Problem& problem, std::vector<mesh::MeshFile> meshes,
               Cut cut = Cut::current);

/// For each label of a file, the model that the options give its cells. It looks at the labels
/// that its cells have, and at any others for which `used` is not 0.
std::vector<problem::Model> label_models(const problem::Problem& problem,
                                         const mesh::MeshFile& mesh, std::vector<int> used = {});

/// Puts the nodes that rounding has moved off the axis back on it. `box` is around all of them.
void snap_to_axis(const BoundingBox& box, mesh::MeshFile& mesh);

/// Collective. Marks the vertices of a saved mesh that the problem needs in its excerpt. `rest` is
/// on rank 0.
void mark_for(const problem::Problem& problem, mesh::MeshFile& rest, mesh::Block& block);

/// Collective. The part of that which `make_islands` needs.
void mark_islands(const problem::Problem& problem, mesh::MeshFile& rest, mesh::Block& block);

/// For each file, the region of each kind of its cells, or -1 if the other file replaces it.
std::vector<std::vector<int>> find_regions(const problem::Problem& problem,
                                           const std::vector<mesh::MeshFile>& meshes, Draft& all);

/// Gives partners to the free facets that lie against the other side. Refuses overlaps, gaps and
/// parts that were meant to be joined.
void find_partners(const problem::Problem& problem, Draft& all);

/// Gives partners to the facets of -periodic, and refuses boundaries that do not fit each other.
void pair_periodic_rims(const problem::Problem& problem, Draft& all);

/// If a key of the boundaries holds a group of points or curves, adds that to the domain's
/// supports.
bool take_support(const problem::Problem& problem, const std::string& key,
                  const std::vector<mesh::MeshFile>& meshes, Draft& all);

/// Finds the elements of each heater's group, in the first file that has it.
void find_heaters(const problem::Problem& problem, const std::vector<mesh::MeshFile>& meshes,
                  Draft& all);

/// Refines the mesh at the cracks' tips, and makes it follow those that have a shape of their own.
/// Gives the role of an island to the local cells near these, and to those of -nonlocal_where.
void make_islands(const problem::Problem& problem, Cut cut, mesh::MeshFile& mesh, Draft& all);

/// Bonds would let a heater's own points grow far hotter than their neighbours. So the nonlocal
/// cells that touch one get a role, which leaves them to finite elements.
void set_apart_heated_cells(const problem::Problem& problem, mesh::MeshFile& mesh,
                            const Draft& all);

/// Tells the facet groups their contacts and cracks, and parts the cells along them.
void open_contacts(const problem::Problem& problem, std::vector<mesh::MeshFile>& meshes,
                   Draft& all);

/// Puts a rim in one more contact or crack. Two contacts on one rim are refused.
void add_contact(const problem::Problem& problem, int contact, Rim& rim);

/// Refuses cells that reach into others behind the given rims.
void refuse_overlaps(const Draft& all, const std::vector<int>& rims);

/// Finds the bodies, components and zones. Returns each cell's zone, or -1 for that of a collar
/// which touches no nonlocal cell.
std::vector<int> find_zones(const problem::Problem& problem, Draft& all);

/// Lets the parts of a steady problem float that cracks cut off from all that holds a temperature.
void free_loose_parts(const problem::Problem& problem, Draft& all, const std::vector<int>& zones);

/// Tells each collar the region whose exact solution stands in for missing values.
void find_donors(const problem::Problem& problem, Draft& all);

void measure_collars(Draft& all, const std::vector<int>& zones);

/// The cells of one side, whose keys are nodes of its file. `patches` has that of each rim.
mesh::CoarseSide extract_side(Draft& all, bool local, const std::vector<int>& zones,
                              const std::vector<int>& patches);

/// Collective. Fills in the domain's digests of the boundaries and the heaters.
void add_digests(MPI_Comm comm, CoarseMesh& unrefined);

inline bool refines(const problem::Problem& problem) {
  return problem.refine > 0 || problem.nonlocal_refine > 0 || problem.local_refine > 0;
}

inline bool refines_at_tips(const problem::Problem& problem) {
  return problem.crack_refine > 0 && !problem.cracks.empty();
}

/// Keeps the bends of the files that refinement will follow, and sums them up in the domain.
void note_bends(const problem::Problem& problem, std::vector<mesh::MeshFile>& meshes,
                Domain& domain);

/// Returns each rim's patch, or -1 if its cell has no zone. Needs the regions' settings.
std::vector<int> find_patches(const problem::Problem& problem, Draft& all,
                              const std::vector<int>& zones);

}  // namespace ltn::domain

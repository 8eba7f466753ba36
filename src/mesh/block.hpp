#pragma once

#include <petscsf.h>

#include "mesh/coarse.hpp"
#include "mesh/file.hpp"
#include "petsc/exchange.hpp"
#include "text/digest.hpp"

// A saved mesh is never on one rank. What the options make of a mesh is decided at its boundaries,
// groups and cracks, so rank 0 gets an *excerpt*: the cells there. All others form *clumps*, each
// of which shares the fate of one cell in the excerpt.
namespace ltn::mesh {

/// This rank's cells of a saved mesh.
struct Block {
  MPI_Comm comm = MPI_COMM_NULL;
  MeshFile part;  ///< only its nodes and cells
  /// For each node, its number in the whole mesh, which ascend, and its row in the file.
  std::vector<int> numbers, rows;
  /// For each node, whether it is needed to tell what the cells become. The excerpt gets the cells
  /// that have a face with a triangle's or, in 2D, an edge's worth of such.
  std::vector<bool> marked;
  int total_rows = 0, own_rows = 0;
  petsc::Handle<PetscSF> forest;  ///< from the nodes to their rows

  /// Collective, as are the two below. Gives each node the least value that any rank has for it.
  void take_least(std::vector<int>& values) const;
  /// Marks what any rank has marked.
  void share(std::vector<bool>& marks) const;
  /// Shares marks, and spreads them over so many layers of cells.
  void grow(std::vector<bool>& marks, int layers) const;
};

/// Collective. Adds a side to a checkpoint's digest of the mesh. The ranks hold consecutive runs of
/// its vertices and cells, whose corners are numbered over all ranks.
void add_to_digest(MPI_Comm comm, std::span<const Point> vertices,
                   std::span<const CoarseSide::Cell> cells, Digest& digest);

/// What the excerpt leaves out.
class Bulk {
 public:
  /// Collective. `excerpt` has the rest of the file on rank 0, with marks by the nodes' numbers; it
  /// gets its nodes, cells and clumps. With `simplices` the bulk is split as `simplices_of` does.
  Bulk(Block block, bool simplices, MeshFile& excerpt);

  /// Collective. Puts a side together, with the ids that it would have had from the whole file, and
  /// adds it to the digest. Only rank 0 gives the other arguments: the side's cells in the excerpt,
  /// whose keys are nodes of that; the node that each of its nodes is a copy of, or itself; and for
  /// each clump its zone, or -1 if it is not on this side.
  CoarseSide joined(CoarseSide side, const std::vector<int>& originals,
                    const std::vector<int>& zones, Digest& digest) const;

 private:
  struct Summary {
    int name = 0;  // its least row
    Clump clump;
  };

  void fill_excerpt(const std::vector<Cell>& held, const std::vector<int>& names,
                    const std::vector<Summary>& summaries, MeshFile& excerpt);

  Block block_;
  std::vector<int> cell_clumps_;  // indices among this rank's clumps
  // On rank 0: for each node of the excerpt, and the clumps of each rank.
  std::vector<int> numbers_, rows_;
  petsc::Mail<int> clumps_;
};

}  // namespace ltn::mesh

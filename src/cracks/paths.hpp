#pragma once

#include "cracks/surface.hpp"
#include "mesh/file.hpp"

// Makes a mesh follow cracks that it knew nothing of. Rank 0 alone does that.
namespace ltn::cracks {

/// A crack as the user drew it.
struct Crack {
  std::vector<Piece> pieces;  ///< segments in the plane z = 0, or triangles
  int tag = 0;                ///< of the group that its faces join; these ascend, above all others
};

/// Each piece once, in an order that does not depend on the file's. Those of no size are dropped.
std::vector<Facet> facets_of(const std::vector<Piece>& pieces);

/// Those of all the cracks, one crack after another. `owners` gets the crack of each.
Surface surface_of(const std::vector<Crack>& cracks, std::vector<int>* owners = nullptr);

/// The facets that may pass through a cell.
std::vector<int> facets_in(const mesh::MeshFile& mesh, int cell, const Surface& surface);

/// The cells that a surface may pass through: of all, or of some.
std::vector<int> find_path(const mesh::MeshFile& mesh, const Surface& surface);
std::vector<int> find_path(const mesh::MeshFile& mesh, const Surface& surface,
                           std::vector<int> cells);

/// Marks the vertices of the cells in a path, and of so many further layers of cells.
std::vector<bool> vertices_near(const mesh::MeshFile& mesh, const std::vector<int>& path,
                                int layers);

}  // namespace ltn::cracks

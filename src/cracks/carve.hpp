#pragma once

#include "cracks/sheet.hpp"
#include "mesh/file.hpp"

namespace ltn::cracks {

struct Crack {
  std::vector<Sheet> sheets;
  int tag = 0;  ///< of the group that its faces join; these ascend, above all others
};

/// For each sheet of each crack, the cells that it may pass through.
using Paths = std::vector<std::vector<std::vector<int>>>;
Paths find_paths(const mesh::MeshFile& mesh, const std::vector<Crack>& cracks);

/// Marks the vertices of the cells in the paths, and of so many further layers of cells.
std::vector<bool> vertices_near(const mesh::MeshFile& mesh, const Paths& paths, int layers);

/// Moves vertices onto the cracks, and splits cells along them, until faces follow each. A face
/// then joins a crack's group if the way between its two cells crosses the crack. So a crack is
/// tight even where the mesh could not follow it. Returns, for each, whether it has found any face.
/// Cells with one of the `whole` labels are never parted.
std::vector<bool> carve(mesh::MeshFile& mesh, const std::vector<Crack>& cracks, const Paths& paths,
                        const std::vector<bool>& whole);

}  // namespace ltn::cracks

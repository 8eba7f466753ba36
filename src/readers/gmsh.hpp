#pragma once

#include "mesh/file.hpp"

namespace ltn::readers {

/// The nodes, cells, marks and groups of an MSH file.
mesh::MeshFile read_gmsh(const std::string& path);

/// Its elements of the highest dimension.
std::vector<Piece> read_gmsh_pieces(const std::string& path);

}  // namespace ltn::readers

#pragma once

#include "mesh/file.hpp"

namespace ltn::readers {

/// A file of any known format, normalised and with its faces. Throws an InputError that names the
/// file and the place of a fault.
mesh::MeshFile read_mesh(const std::string& path);

/// Whether its name ends as those of Abaqus, Exodus II, MED or VTU do.
bool has_foreign_ending(const std::string& path);

/// The lines (for `dimension` 1) or the triangles of a Gmsh or STL file, with errors as above.
std::vector<Piece> read_surface(const std::string& path, int dimension);

}  // namespace ltn::readers

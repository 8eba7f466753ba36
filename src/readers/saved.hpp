#pragma once

#include "mesh/block.hpp"

// The HDF5 file of -save_mesh. docs/formats.md describes it.
namespace ltn::readers {

/// On one rank, for a whole mesh and the vertices that are `marked` as in a `mesh::Block`. The new
/// file replaces any old one in one move.
void write_saved_mesh(const std::string& path, const mesh::MeshFile& mesh,
                      const std::vector<bool>& marked);

/// Collective, as is the next. Whether the file begins as any HDF5 file does.
bool is_saved_mesh(MPI_Comm comm, const std::string& path);

/// Parts of the file that are read only if they are needed.
struct Extras {
  bool pieces = false;  ///< of the figures
  bool bends = false;
};

/// Gives each rank a block of cells, and rank 0 all the `rest`, with marks by the nodes' numbers.
mesh::Block read_saved_mesh(MPI_Comm comm, const std::string& path, Extras extras,
                            mesh::MeshFile& rest);

}  // namespace ltn::readers

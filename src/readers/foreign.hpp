#pragma once

#include "mesh/file.hpp"

// The nodes, cells, marks and groups of the files of other programs.
namespace ltn::readers {

mesh::MeshFile read_abaqus(const std::string& path);
mesh::MeshFile read_exodus(const std::string& path);
mesh::MeshFile read_med(const std::string& path);
mesh::MeshFile read_vtu(const std::string& path);

}  // namespace ltn::readers

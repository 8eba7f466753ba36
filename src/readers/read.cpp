#include "readers/read.hpp"

#include "readers/gmsh.hpp"

namespace ltn::readers {

mesh::MeshFile read_mesh(const std::string& path) {
  mesh::MeshFile mesh = read_gmsh(path);
  mesh::normalise(mesh);
  mesh::find_faces(mesh);
  return mesh;
}

}  // namespace ltn::readers

#pragma once

#include <utility>

#include "mesh/file.hpp"

namespace ltn::readers {

/// The nodes, elements and groups of a file of any format. Which elements are cells is known only
/// at its end.
struct Listing {
  using Id = std::pair<int, int>;  ///< a dimension and a tag

  std::map<Id, std::string> names;
  mesh::Labels labels;
  std::vector<Point> nodes;
  std::array<std::vector<mesh::Cell>, 4> elements;  ///< by dimension
  std::vector<mesh::Bend> bends;
  bool second_order = false, higher_order = false;
  std::vector<std::string> notices;

  int dimension() const { return elements[3].empty() ? 2 : 3; }
  Piece piece_of(const mesh::Cell& element, int dimension) const;
};

/// Takes the nodes and the cells out of a listing that has some.
mesh::MeshFile mesh_of(Listing& file, const std::string& path);

/// All bytes of a mesh's file.
std::string load_mesh_file(const std::string& path);

}  // namespace ltn::readers

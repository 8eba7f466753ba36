#pragma once

#include "geometry/shape.hpp"
#include "readers/gmsh_scanner.hpp"

namespace ltn::readers {

/// One of Gmsh's kinds of element. Its corners are its first nodes.
struct ElementType {
  int dimension = 0;
  int corners = 0;
  int nodes = 0;
  Shape shape = Shape::triangle;  ///< from dimension 2
  /// For a cell of second order, the corners that each of its other nodes lies between.
  std::vector<std::vector<int>> between{};
};

/// The type with this number, or a refusal that names it.
const ElementType& element_type(int number, const Scanner& in);

}  // namespace ltn::readers

#pragma once

#include <cstdint>
#include <string>
#include <variant>
#include <vector>

#include "domain/domain.hpp"
#include "io/ordering.hpp"

namespace ltn::io {

/// This rank's rows of an array of the field file.
struct MeshArray {
  std::string name;
  int columns = 0;  ///< 0 for an array with one axis
  std::variant<std::vector<double>, std::vector<std::int64_t>, std::vector<int>,
               std::vector<std::uint8_t>>
      values;
  std::int64_t first = 0, count = 0, total = 0;  ///< rows: before this rank's, on it, and in all
};

/// The sizes and kinds that XDMF must state for a side.
struct GridSizes {
  std::string group;
  int dimension = 2;
  std::int64_t points = 0, cells = 0;
  int stride = 0;
  std::string topology;           ///< XDMF's name for its cells
  std::int64_t mixed_length = 0;  ///< of the array `mixed`; 0 if all cells have one shape
  bool cloud = false;
};

/// VTK's number for a kind of cell.
int vtk_type(Shape shape, int order);
/// The shape and the order that it stands for, if any.
std::optional<std::pair<Shape, int>> kind_of_vtk(int type);
/// How many of its nodes VTK knows of: all but the one in the base of a quadratic pyramid.
int vtk_nodes(Shape shape, int order);
/// Which node of a cell is number k in VTK's order.
int vtk_node(Shape shape, int order, int k);

/// Collective.
GridSizes sizes_of(MPI_Comm comm, const mesh::Side& side, int dimension, bool cloud);

/// Collective. All that the field file holds of a side's mesh.
std::vector<MeshArray> tables_of(MPI_Comm comm, const GridSizes& grid, const mesh::Side& side,
                                 const SideOrdering& ordering, const domain::Domain& domain);

}  // namespace ltn::io

#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <functional>
#include <limits>
#include <map>
#include <string>
#include <vector>

#include "geometry/boxes.hpp"
#include "geometry/facet.hpp"
#include "geometry/piece.hpp"
#include "mesh/grouping.hpp"

// A mesh as its file gives it, whatever the format. Rank 0 alone holds it.
namespace ltn::mesh {

using Corners = std::array<int, max_corners>;  ///< filled up with -1
using FaceKey = std::array<int, 4>;            ///< a face's vertices, ascending, filled up with -1

/// A physical group.
struct Group {
  int tag = 0;
  std::string written;  ///< its name in the file, as UTF-8; may be empty
  std::string title;    ///< what reports call it: a form of that name, or the tag
  /// The same in ASCII alone, as checkpoints call it. It differs only for names in other scripts.
  std::string ascii_title;
};

/// A group of points, curves or facets, with the places of its elements.
struct Figure {
  Group group;
  int dimension = 0;
  std::vector<Piece> pieces;
};

/// Why a cell is set apart from the rest of its group.
enum class Role : std::uint8_t { none, patch, beside_heater };
inline constexpr int role_count = 3;

struct Cell {
  Corners corners{};
  int label = 0;
  Shape shape = Shape::triangle;
  Role role = Role::none;

  /// One number for its label and its role.
  int kind() const { return role_count * label + static_cast<int>(role); }
};

/// Whether one of a cell's vertices is marked.
inline bool touches(const Cell& cell, const std::vector<bool>& marked) {
  return std::ranges::any_of(cell.corners, [&](int node) { return node >= 0 && marked[node]; });
}

/// A facet element of the file, which is there to put a face of a cell into groups.
struct Mark {
  FaceKey key{};
  int label = 0;
};

/// Numbers the sets of physical tags that elements have. Label 0 is the empty set.
class Labels {
 public:
  Labels() { add({}); }

  int add(std::vector<int> tags);
  int join(int a, int b);
  const std::vector<int>& tags(int label) const { return sets_[label]; }
  int size() const { return static_cast<int>(sets_.size()); }

 private:
  std::vector<std::vector<int>> sets_;
  std::map<std::vector<int>, int> numbers_;
};

/// A face that is free, in a group, or between cells of unlike kinds.
struct Face {
  int cell = 0, face = 0;
  int other = -1, other_face = 0;  ///< the cell across it, if there is one
  int label = 0;
};

/// One mesh file.
struct MeshFile {
  std::string path;
  int dimension = 2;
  std::vector<Point> nodes;
  std::vector<Cell> cells;
  std::vector<Mark> marks;
  Labels labels;
  std::vector<Group> cell_groups, facet_groups;  ///< those that have elements
  std::vector<Figure> figures;
  std::vector<std::string> notices;

  std::vector<Face> faces;
  std::vector<int> pieces;  ///< for each cell; equal for cells that are connected through facets
};

/// Drops unused nodes, flattens a 2D mesh, and gives cells and corners an order that does not
/// depend on the file's, with positive orientation. Refuses cells that have none.
void normalise(MeshFile& mesh);

/// Finds `faces` and `pieces`. Refuses cells that do not join up, and marks that lie on no cell.
void find_faces(MeshFile& mesh);

/// Gives the cells on the two sides of some marks their own vertices, and finds the faces again. A
/// cut that ends inside the mesh stays closed along that end.
void cut_open(MeshFile& mesh, const std::function<bool(int label)>& is_cut);

/// For each of some cells around a vertex, the first that it is joined to by faces through that
/// vertex. Faces for which `is_cut` holds join nothing.
std::vector<int> fans_around(const std::vector<Cell>& cells, std::span<const int> around,
                             int vertex, const std::function<bool(const FaceKey&)>& is_cut);

/// For each marked vertex, the cells that have it.
Buckets<int> cells_around(const std::vector<Cell>& cells, const std::vector<bool>& marked);

/// The coordinates of a cell's corners, and their mean.
std::array<Point, max_corners> corners_of(const std::vector<Point>& nodes, const Cell& cell);
Point centre_of(const std::vector<Point>& nodes, const Cell& cell);

/// The error that a coordinate near x may have from being rounded and printed.
inline double rounding_at(const Point& x) {
  return 2e-15 * std::max({std::abs(x.x), std::abs(x.y), std::abs(x.z)});
}

}  // namespace ltn::mesh

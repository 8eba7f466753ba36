#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <functional>
#include <limits>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "geometry/boxes.hpp"
#include "geometry/facet.hpp"
#include "geometry/grouping.hpp"
#include "geometry/piece.hpp"

// A mesh as its file gives it, whatever the format. Rank 0 alone holds it; of a saved mesh, only an
// excerpt.
namespace ltn::mesh {

using Corners = std::array<int, max_corners>;  ///< filled up with -1
using FaceKey = std::array<int, 4>;            ///< a face's vertices, ascending, filled up with -1

/// Of up to four vertices, or more if the rest are -1.
inline FaceKey key_of(std::span<const int> vertices) {
  FaceKey key{-1, -1, -1, -1};
  std::copy_n(vertices.begin(), std::min(vertices.size(), key.size()), key.begin());
  const auto order = [&](int a, int b) {
    if (static_cast<unsigned>(key[b]) < static_cast<unsigned>(key[a])) std::swap(key[a], key[b]);
  };
  order(0, 1), order(2, 3), order(0, 2), order(1, 3), order(1, 2);
  return key;
}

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
enum class Role : std::uint8_t { none, island, beside_heater };
inline constexpr int role_count = 3;

struct Cell {
  Corners corners{};
  int label = 0;
  Shape shape = Shape::triangle;
  Role role = Role::none;

  /// One number for its label and its role.
  int kind() const { return role_count * label + static_cast<int>(role); }
};

inline int least_corner(const Cell& cell) {
  return std::ranges::min(cell.corners, {}, [](int node) { return static_cast<unsigned>(node); });
}

/// Of one of `Reference::faces`.
inline FaceKey key_of(const Cell& cell, const std::vector<int>& face) {
  FaceKey vertices{-1, -1, -1, -1};
  std::ranges::transform(face, vertices.begin(), [&](int corner) { return cell.corners[corner]; });
  return key_of(vertices);
}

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

/// The node of a second-order mesh in the middle of an edge, or of a diagonal of a face or a cell,
/// that is not straight. It is known by places, so it outlasts any renumbering.
struct Bend {
  Point from, to, middle;
};

/// Cells of a saved mesh that its excerpt leaves out. They hang together, and are all alike.
struct Clump {
  std::int64_t cells = 0;
  double volume = 0;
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
  std::vector<Bend> bends;
  bool second_order = false;
  /// For a flat mesh that was turned into the xy plane: the directions that became x and y.
  std::optional<std::array<Point, 2>> plane;
  std::vector<std::string> notices;

  /// Only for an excerpt. A face whose vertices are in no clump has all its cells here.
  std::vector<Clump> clumps;
  std::vector<int> node_clumps;     ///< -1 for none, as for nodes beyond its end
  std::optional<double> mean_size;  ///< of the cells of the whole

  std::vector<int> copied;  ///< the nodes that the last ones are copies of, along cuts
  std::vector<Face> faces;
  std::vector<int> pieces;  ///< for each cell; equal for cells that are connected through facets
};

/// Drops unused nodes, flattens a 2D mesh, and gives cells and corners an order that does not
/// depend on the file's, with positive orientation. Refuses cells that have none.
void normalise(MeshFile& mesh);

/// Turns or moves a 2D mesh into the xy plane. Refuses one that is not flat.
void flatten_to_plane(MeshFile& mesh);

/// The place in that plane of one in the file.
Point in_plane(const MeshFile& mesh, const Point& x);

/// A cell as triangles or tetrahedra, with their corners in that order, that fit those of its
/// neighbours.
std::vector<Cell> simplices_of(const MeshFile& mesh, const Cell& cell);

/// The two triangles into which that splits a quadrilateral.
std::array<std::vector<int>, 2> halves_of(std::vector<int> ring);

/// Finds `faces` and `pieces`. Refuses cells that do not join up, and marks that lie on no cell.
void find_faces(MeshFile& mesh);

/// Gives the cells on the two sides of some marks their own vertices, and finds the faces again. A
/// cut that ends inside the mesh stays closed along that end.
void cut_open(MeshFile& mesh, const std::function<bool(int label)>& is_cut);

/// For each of some cells around a vertex, the first that it is joined to by faces through that
/// vertex. Faces for which `is_cut` holds join nothing.
std::vector<int> fans_around(const std::vector<Cell>& cells, std::span<const int> around,
                             int vertex, const std::function<bool(const FaceKey&)>& is_cut);

/// For each clump, the first of the cells that have a vertex in it, or -1. Joins those in `sets`.
std::vector<int> cells_at_clumps(const std::vector<Cell>& cells,
                                 const std::vector<int>& node_clumps, Sets* sets = nullptr);

/// Marks the nodes that are at one of these places.
std::vector<bool> nodes_at(const std::vector<Point>& nodes, std::vector<Point> places);

/// Marks the other vertices of the cells that have a marked one.
void grow_marks(const std::vector<Cell>& cells, std::vector<bool>& marked);

/// For each marked vertex, the cells that have it.
Buckets<int> cells_around(const std::vector<Cell>& cells, const std::vector<bool>& marked);

/// The coordinates of a cell's corners, and their mean.
std::array<Point, max_corners> corners_of(const std::vector<Point>& nodes, const Cell& cell);
Point centre_of(const std::vector<Point>& nodes, const Cell& cell);

/// The mean length of its edges.
double size_of(const std::vector<Point>& nodes, const Cell& cell);

/// The error that a coordinate near x may have from being rounded and printed.
inline double rounding_at(const Point& x) {
  return 2e-15 * std::max({std::abs(x.x), std::abs(x.y), std::abs(x.z)});
}

}  // namespace ltn::mesh

#pragma once

#include <algorithm>
#include <array>
#include <limits>
#include <map>
#include <numeric>
#include <string>
#include <vector>

#include "ltn/mesh/facet.hpp"

/// The steps of `read_domain`, which rank 0 takes alone.
namespace ltn::mesh::input {

using Corners = std::array<int, max_corners>;  ///< filled up with -1
using FaceKey = std::array<int, 4>;            ///< a face's vertices, ascending, filled up with -1

/// A physical group of cells or of facets.
struct Group {
  int tag = 0;
  std::string name;   ///< as options write it; may be empty
  std::string title;  ///< the name, or the tag where no name tells the group from all others
};

struct Cell {
  Corners corners{};
  int label = 0;
  Shape shape = Shape::triangle;
};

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

/// A face that is free, in a group, or between cells of unlike labels.
struct Face {
  int cell = 0, face = 0;
  int other = -1, other_face = 0;  ///< the cell across it, if there is one
  int label = 0;
};

/// One mesh file.
struct Mesh {
  std::string path;
  int dimension = 2;
  std::vector<Point> nodes;
  std::vector<Cell> cells;
  std::vector<Mark> marks;
  Labels labels;
  std::vector<Group> cell_groups, facet_groups;  ///< those that have elements
  std::vector<std::string> notices;

  std::vector<Face> faces;
  std::vector<int> pieces;  ///< for each cell; equal for cells that are connected through facets
};

/// Reads the nodes, cells, marks and groups.
Mesh read_gmsh(const std::string& path);

/// Drops unused nodes, flattens a 2D mesh, and gives cells and corners an order that does not
/// depend on the file's, with positive orientation. Refuses cells that have none.
void normalise(Mesh& mesh);

/// Finds `faces` and `pieces`. Refuses cells that do not join up, and marks that lie on no cell.
void find_faces(Mesh& mesh);

/// The coordinates of a cell's corners, and their mean.
std::array<Point, max_corners> corners_of(const std::vector<Point>& nodes, const Cell& cell);
Point centre_of(const std::vector<Point>& nodes, const Cell& cell);
double volume_of(const std::vector<Point>& nodes, const Cell& cell);

/// The error that a coordinate near x may have from being rounded and printed.
inline double rounding_at(const Point& x) {
  return 2e-15 * std::max({std::abs(x.x), std::abs(x.y), std::abs(x.z)});
}

/// The box around some points.
struct Extent {
  static constexpr double far = std::numeric_limits<double>::infinity();
  Point low{far, far, far}, high{-far, -far, -far};

  void add(const Point& x) {
    low = {std::min(low.x, x.x), std::min(low.y, x.y), std::min(low.z, x.z)};
    high = {std::max(high.x, x.x), std::max(high.y, x.y), std::max(high.z, x.z)};
  }
  double diameter() const { return norm(high - low); }
  double longest_side() const { return std::max({high.x - low.x, high.y - low.y, high.z - low.z}); }
};

/// Union–find. A set is known by its least member.
class Sets {
 public:
  explicit Sets(std::size_t count) : parents_(count) {
    std::iota(parents_.begin(), parents_.end(), 0);
  }

  int find(int item) {
    while (parents_[item] != item) item = parents_[item] = parents_[parents_[item]];
    return item;
  }
  void join(int a, int b) {
    a = find(a);
    b = find(b);
    parents_[std::max(a, b)] = std::min(a, b);
  }

 private:
  std::vector<int> parents_;
};

/// Items that are grouped by a small integer, by a counting sort.
class Buckets {
 public:
  /// `each(put)` calls `put(bucket, item)` for every item; it is run twice.
  template <class Each>
  Buckets(std::size_t count, Each each) : starts_(count + 2) {
    each([&](int bucket, int) { ++starts_[bucket + 2]; });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    items_.resize(starts_.back());
    each([&](int bucket, int item) { items_[starts_[bucket + 1]++] = item; });
  }

  std::span<int> operator[](std::size_t bucket) {
    return std::span(items_).subspan(starts_[bucket], starts_[bucket + 1] - starts_[bucket]);
  }

 private:
  std::vector<std::size_t> starts_;
  std::vector<int> items_;
};

}  // namespace ltn::mesh::input

#pragma once

#include <map>
#include <vector>

#include "mesh/file.hpp"

namespace ltn::cracks {

/// A mesh of which some vertices may be moved, and the simplices around them split.
class EditableMesh {
 public:
  /// What holds a vertex, if it is not the sheet of that number.
  static constexpr int nothing = -1, all = -2;

  /// Vertices on boundaries, in groups and between regions are held. The mesh must outlive this.
  EditableMesh(mesh::MeshFile& mesh, std::vector<bool> editable);

  int dimension() const { return mesh_.dimension; }
  const Point& place(int vertex) const { return mesh_.nodes[vertex]; }
  const mesh::Cell& cell(int index) const { return mesh_.cells[index]; }
  std::span<const int> corners(int index) const {
    return std::span(mesh_.cells[index].corners).first(dimension() + 1);
  }
  std::vector<Point> places_of(std::span<const int> vertices) const;
  int vertex_count() const { return static_cast<int>(editable_.size()); }
  bool is_editable(int vertex) const { return editable_[vertex]; }
  /// These three are for editable vertices. The size is the mean length of the edges, at the start.
  const std::vector<int>& cells_at(int vertex) const { return around_[vertex]; }
  std::vector<int> neighbours(int vertex) const;
  double size_at(int vertex) const { return sizes_[vertex]; }

  int holder(int vertex) const { return holders_[vertex]; }
  void hold(int vertex, int by) {
    holders_[vertex] = holders_[vertex] == nothing || holders_[vertex] == by ? by : all;
  }

  /// The cells that have all these vertices, of which one must be editable.
  std::vector<int> cells_with(std::span<const int> vertices) const;

  /// For an edge, a face or a cell, as is the next: whether it lies in no boundary, group or
  /// border between regions.
  bool is_inner(std::span<const int> vertices) const;
  bool is_on_boundary(std::span<const int> vertices) const;

  /// Whether a held vertex may move towards another all the same, as its walls are flat that way
  /// and no group ends at it.
  bool keeps_walls(int vertex, int other) const;

  /// Does nothing, and returns false, if the worst cell at the vertex would keep less than the
  /// share `kept` of its shape.
  bool move(int vertex, const Point& to, double kept);

  /// Joins a new vertex to the faces around an edge, a face or a cell. Returns it; or -1 as `move`
  /// does. It is held if it lies where the first ones were.
  int split(const std::vector<int>& vertices, const Point& at, double kept);

  /// Adds a face to the groups of a label, unless it is in one with a tag of at least `unless`.
  void mark(const std::vector<int>& vertices, int label,
            int unless = std::numeric_limits<int>::max());

  /// Leaves the mesh as a reader would.
  void finish();

 private:
  /// Whether `test(its vertices)` holds for each face that has these vertices.
  template <class Test>
  bool all_faces_with(std::span<const int> vertices, Test test) const;
  double shape_of(const mesh::Cell& cell) const;
  void split_marks(int index, const std::vector<int>& vertices, int added);

  mesh::MeshFile& mesh_;
  std::vector<bool> editable_, anchored_;
  std::vector<std::vector<int>> around_;
  std::vector<double> sizes_;
  std::vector<int> holders_;
  std::map<mesh::FaceKey, int> marks_;
};

}  // namespace ltn::cracks

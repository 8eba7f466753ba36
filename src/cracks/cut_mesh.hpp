#pragma once

#include "cracks/drawing.hpp"
#include "cracks/editable_mesh.hpp"

namespace ltn::cracks {

/// A mesh that is being cut, with the sheets that each of its vertices lies on. A vertex may lie on
/// the plane of a sheet a little beyond its front too.
class CutMesh {
 public:
  /// All three must outlive this object.
  CutMesh(EditableMesh& cells, const Drawing& drawing, const Surroundings& around);

  EditableMesh& cells() const { return cells_; }
  const Drawing& drawing() const { return drawing_; }
  const Surroundings& around() const { return around_; }

  const Point& place(int vertex) const { return cells_.place(vertex); }
  double size(int vertex) const { return around_.size(place(vertex)); }

  /// The vertices of all cells that a sheet may pass through, as the mesh is now.
  std::vector<int> vertices_near(int sheet) const;

  /// The vertices on a sheet, in the order in which they came there.
  const std::vector<int>& members(int sheet) const { return members_[sheet]; }
  bool is_on(int vertex, int sheet) const { return seat_of(vertex, sheet) != nullptr; }
  bool is_on_any(int vertex) const { return !seats_[vertex].empty(); }
  bool is_on_crack(int vertex, int crack) const;
  /// The sheet's, as `Drawing::normal_of` gave it, at a vertex that is on it.
  Point normal_at(int vertex, int sheet) const { return seat_of(vertex, sheet)->normal; }
  void put_on(int vertex, int sheet, const Point& normal);

  /// How far a vertex may be from a sheet with this normal, and yet count as on it.
  double leeway(int vertex, int sheet, const Point& normal) const;

  /// How far from a vertex a crack may end, and yet reach it.
  double reach(int vertex) const;

  /// A pinned vertex is a corner of a crack or on its front, and stays where it is.
  void pin(int vertex) { pinned_[vertex] = true; }
  bool is_pinned(int vertex) const { return pinned_[vertex]; }
  bool is_free(int vertex) const {
    return !is_on_wall(vertex) && !pinned_[vertex] && !is_on_any(vertex);
  }

  /// Moves a vertex by a share of its edge to another, if that keeps it on its sheets and walls,
  /// and leaves its cells in shape. Returns whether it has moved.
  bool slide(int vertex, int other, double share);

  /// As `EditableMesh::split`. The new vertex is on the sheets that all the others are on.
  int split(const std::vector<int>& vertices, const Point& at, double kept = 0);

 private:
  struct Seat {
    int sheet;
    Point normal;
  };

  const Seat* seat_of(int vertex, int sheet) const;
  bool is_on_wall(int vertex) const { return cells_.holder(vertex) != EditableMesh::nothing; }

  EditableMesh& cells_;
  const Drawing& drawing_;
  const Surroundings& around_;
  std::vector<std::vector<Seat>> seats_;
  std::vector<bool> pinned_;
  std::vector<std::vector<int>> members_;
};

/// The share of its shape that the worst cell must keep when a vertex moves by a share of an edge.
/// The shorter the move, the worse are the cells that a split would leave in its place.
inline double shape_to_keep(double share) { return share < 0.16 ? 0.2 : 0.45; }

/// The steps of the cut, in their order.

/// Gives the mesh pinned vertices at the cracks' tips and corners.
void set_corners(CutMesh& mesh);

/// Moves vertices onto a sheet and splits cells along it, until faces cover it.
void follow_sheet(CutMesh& mesh, int sheet);

/// Moves vertices within a sheet and splits its faces, until they end where it does.
void follow_front(CutMesh& mesh, int sheet);

}  // namespace ltn::cracks

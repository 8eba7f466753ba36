#pragma once

#include "cracks/surface.hpp"
#include "geometry/tree.hpp"
#include "mesh/file.hpp"

namespace ltn::cracks {

/// The distances below which the cut takes two things for one, as shares of a cell's size. They
/// stand in docs/cracks.md too.
namespace tolerance {
/// Of a vertex from a crack, and so of two cracks from each other, or of one from a wall beside it.
constexpr double on = 1e-3;
/// Of the end of a crack from what lies ahead of it.
constexpr double gap(int dimension) { return dimension == 2 ? 0.01 : 0.03; }
/// Of two layers of one drawn shape, such as the faces of a slit.
constexpr double layers = 0.25;
}  // namespace tolerance

/// The mesh round the cracks as it was given: the size of its cells, and its walls. A wall is a
/// face that is free, in a group, or between regions.
class Surroundings {
 public:
  struct Wall {
    Point place, normal;
    double distance;
    double slack;  ///< how far it may lie from the curved surface that it stands for
    bool outer;
  };

  /// Takes the cells and walls at the marked vertices.
  Surroundings(const mesh::MeshFile& mesh, const std::vector<bool>& marked);

  int dimension() const { return dimension_; }

  /// The shortest edge of a cell there, which is the thickness of a flat one.
  double size(const Point& x) const { return sizes_[vertices_.nearest(x)]; }
  double gap(const Point& x) const { return tolerance::gap(dimension_) * size(x); }

  /// From the nearest of those vertices.
  double distance(const Point& x) const {
    return norm(vertices_.points()[vertices_.nearest(x)] - x);
  }
  /// True for all places in the cracks' path, and false for those more than a cell outside.
  bool is_near(const Point& x) const { return distance(x) <= lengths_[vertices_.nearest(x)]; }

  std::optional<Wall> nearest_wall(const Point& x, double within) const;

  /// A wall that is no farther away than its slack and this much.
  std::optional<Wall> wall_at(const Point& x, double distance) const;

 private:
  int dimension_;
  PointTree vertices_;
  std::vector<double> sizes_, lengths_;  // the latter of the cells' edges, on average
  Surface walls_{{}};
  std::vector<double> slacks_;
  std::vector<bool> outer_;
};

}  // namespace ltn::cracks

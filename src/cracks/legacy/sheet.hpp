#pragma once

#include <optional>
#include <vector>

#include "geometry/box_tree.hpp"
#include "geometry/facet.hpp"
#include "geometry/piece.hpp"

namespace ltn::cracks::legacy {

/// Segments or triangles, with a search among them.
class Surface {
 public:
  explicit Surface(std::vector<Facet> facets);

  const std::vector<Facet>& facets() const { return facets_; }

  /// Nothing if no point is `within` that distance.
  std::optional<Point> nearest(const Point& x, double within) const;

  /// Where a segment passes through, as ascending shares of its length.
  std::vector<double> crossings(const Point& from, const Point& to) const;

 private:
  std::vector<Facet> facets_;
  BoxTree tree_;
};

/// A part of a crack without branches, so that it has two sides.
struct Sheet {
  Surface surface;
  std::vector<Point> corners;  ///< which the mesh should have as vertices; the ends come first
  Surface front;               ///< in 3D, the segments at which it ends or branches
  std::vector<Facet> folds;    ///< and those along which it bends sharply
};

/// From segments in the plane z = 0, or triangles. Those of no size are dropped.
std::vector<Sheet> sheets_of(const std::vector<Piece>& pieces);

}  // namespace ltn::cracks::legacy

#pragma once

#include <optional>
#include <vector>

#include "geometry/box_tree.hpp"
#include "geometry/facet.hpp"

namespace ltn::cracks {

/// Segments or triangles, with searches among them.
class Surface {
 public:
  /// Tells the facets that a search is to see, by their indices. An empty one takes all.
  using Filter = std::function<bool(int)>;

  struct Foot {
    Point place;
    int facet;
    double distance;
  };

  struct Crossing {
    double share;  ///< of the segment's length
    int facet;
    bool inside;  ///< it passes through the facet itself, and not through its margin
  };

  explicit Surface(std::vector<Facet> facets);

  int size() const { return static_cast<int>(facets_.size()); }
  const Facet& operator[](int facet) const { return facets_[facet]; }

  /// Nothing if no point is `within` that distance.
  std::optional<Foot> nearest(const Point& x, double within, const Filter& filter = {}) const;

  /// Where a segment passes through facets that are each wider by a margin, in its order.
  std::vector<Crossing> crossings(const Point& from, const Point& to, double margin,
                                  const Filter& filter = {}) const;

  /// The facets whose boxes meet `bounds` and each of the half spaces.
  std::vector<int> meeting(const BoundingBox& bounds, std::span<const HalfSpace> sides = {}) const;

 private:
  std::vector<Facet> facets_;
  BoxTree tree_;
};

/// The half spaces that a positively oriented triangle or tetrahedron is the meet of.
std::vector<HalfSpace> sides_of(std::span<const Point> simplex);

/// The corners of the part of a facet that lies in all the half spaces; none if there is no part.
std::vector<Point> clipped(std::span<const Point> corners, std::span<const HalfSpace> sides);

/// The length of a segment, or the area of a flat polygon.
double measure_of(std::span<const Point> corners);

}  // namespace ltn::cracks

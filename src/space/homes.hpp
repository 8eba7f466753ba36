#pragma once

#include <limits>
#include <vector>

#include "geometry/boxes.hpp"
#include "geometry/tree.hpp"
#include "space/element.hpp"

namespace ltn::space {

/// The cell that holds a place best.
struct Home {
  double outside = std::numeric_limits<double>::infinity();  ///< in units of the cell's size
  std::int64_t id = std::numeric_limits<std::int64_t>::max();
  int cell = -1;
};

/// Looks for the homes of some places among cells that are shown to it one by one.
class HomeSearch {
 public:
  HomeSearch(const std::vector<Point>& places, double gap)
      : homes(places.size()), tree_(places), gap_(gap) {}

  void show(const Element& element, int cell, std::int64_t id) {
    const auto corners = std::span(element.corners).first(corner_count(element.shape));
    const BoundingBox box = box_around(corners);
    const double size = norm(box.high - box.low);
    tree_.within(0.5 * (box.low + box.high), 0.501 * size + gap_, near_);
    for (const int p : near_) {
      double outside = element.outside_by(element.coordinates_of(tree_.points()[p]));
      if (!(outside <= 1e-6 + 4 * gap_ / size)) continue;
      if (outside <= 1e-11) outside = 0;  // then the lowest id wins, on any number of ranks
      if (std::pair(outside, id) < std::pair(homes[p].outside, homes[p].id))
        homes[p] = {outside, id, cell};
    }
  }

  std::vector<Home> homes;

 private:
  PointTree tree_;
  double gap_;
  std::vector<int> near_;
};

}  // namespace ltn::space

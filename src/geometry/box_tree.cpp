#include "geometry/box_tree.hpp"

#include <algorithm>
#include <numeric>

namespace ltn {

BoxTree::BoxTree(const std::vector<BoundingBox>& boxes) {
  std::vector<int> items(boxes.size());
  std::iota(items.begin(), items.end(), 0);
  nodes_.reserve(2 * items.size());
  if (!items.empty()) grow(boxes, items);
}

void BoxTree::grow(const std::vector<BoundingBox>& boxes, std::span<int> items) {
  const std::size_t at = nodes_.size();
  BoundingBox all;
  BoundingBox centres;
  for (const int item : items) {
    all.include(boxes[item].low);
    all.include(boxes[item].high);
    centres.include(boxes[item].low + boxes[item].high);
  }
  nodes_.push_back({all, items.size() == 1 ? items[0] : -1});
  if (items.size() > 1) {
    const int axis = centres.longest_axis();
    const std::size_t half = items.size() / 2;
    std::ranges::nth_element(items, items.begin() + std::ssize(items) / 2, {}, [&](int item) {
      return boxes[item].low[axis] + boxes[item].high[axis];
    });
    grow(boxes, items.first(half));
    grow(boxes, items.subspan(half));
  }
  nodes_[at].after = static_cast<int>(nodes_.size());
}

void BoxTree::meeting(const BoundingBox& bounds, std::span<const HalfSpace> sides,
                      std::vector<int>& found) const {
  found.clear();
  for (int at = 0; at < std::ssize(nodes_);) {
    const Node& node = nodes_[at];
    const auto reaches = [&](const HalfSpace& side) {
      double least = 0;
      for (int axis = 0; axis < 3; ++axis)
        least += side.normal[axis] * (side.normal[axis] > 0 ? node.box.low : node.box.high)[axis];
      return least <= side.limit;
    };
    const bool meets =
        node.box.squared_distance(bounds) == 0 && std::ranges::all_of(sides, reaches);
    if (meets && node.item >= 0) found.push_back(node.item);
    at = meets ? at + 1 : node.after;
  }
}

}  // namespace ltn

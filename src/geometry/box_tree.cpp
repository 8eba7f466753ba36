#include "geometry/box_tree.hpp"

#include <algorithm>

namespace ltn {

BoxTree::BoxTree(int count, std::function<BoundingBox(int)> box) : box_(std::move(box)) {
  if (count == 0) return;
  std::vector<Item> items(count);
  const Point origin = box_(0).low;
  for (int i = 0; i < count; ++i) {
    const auto [low, high] = box_(i);
    const Point centre = 0.5 * (low + high) - origin;
    items[i].index = i;
    for (int axis = 0; axis < 3; ++axis) items[i].centre[axis] = static_cast<float>(centre[axis]);
  }
  items_.reserve(count);
  nodes_.reserve(count + 1);
  grow(items);
}

BoxTree::BoxTree(std::vector<BoundingBox> boxes) {
  const auto count = static_cast<int>(boxes.size());
  *this = {count, [kept = std::move(boxes)](int i) { return kept[i]; }};
}

void BoxTree::grow(std::span<Item> items) {
  constexpr std::size_t leaf_size = 6;
  const std::size_t at = nodes_.size();
  nodes_.emplace_back();
  const auto include = [&](const BoundingBox& box) {
    nodes_[at].box.include(box.low);
    nodes_[at].box.include(box.high);
  };
  if (items.size() <= leaf_size) {
    nodes_[at].first = static_cast<int>(items_.size());
    nodes_[at].count = static_cast<int>(items.size());
    for (const Item& item : items) include(box_(items_.emplace_back(item.index)));
  } else {
    BoundingBox centres;
    for (const auto& [centre, index] : items) centres.include({centre[0], centre[1], centre[2]});
    const int axis = centres.longest_axis();
    const std::size_t half = items.size() / 2;
    std::ranges::nth_element(items, items.begin() + std::ssize(items) / 2, {},
                             [&](const Item& item) { return item.centre[axis]; });
    for (const std::span<Item> part : {items.first(half), items.subspan(half)}) {
      const std::size_t child = nodes_.size();
      grow(part);
      include(nodes_[child].box);
    }
  }
  nodes_[at].after = static_cast<int>(nodes_.size());
}

void BoxTree::approach(const Point& x, const double& within,
                       const std::function<void(int)>& visit) const {
  const auto square = [&](int at) { return nodes_[at].box.squared_distance({x, x}); };
  if (nodes_.empty()) return;
  std::array<std::pair<double, int>, 64> waiting;  // the tree is balanced
  waiting[0] = {square(0), 0};
  for (int count = 1; count > 0;) {
    const auto [distance, at] = waiting[--count];
    if (distance > within * within) continue;
    if (const Node& node = nodes_[at]; node.count > 0) {
      std::ranges::for_each(std::span(items_).subspan(node.first, node.count), std::cref(visit));
      continue;
    }
    for (const int child : {at + 1, nodes_[at + 1].after})
      waiting[count++] = {square(child), child};
    if (waiting[count - 1] > waiting[count - 2]) std::swap(waiting[count - 1], waiting[count - 2]);
  }
}

bool BoxTree::may_meet(const BoundingBox& bounds) const {
  for (int at = 0; at < std::ssize(nodes_);) {
    const bool meets = nodes_[at].box.meets(bounds);
    if (meets && nodes_[at].count > 0) return true;
    at = meets ? at + 1 : nodes_[at].after;
  }
  return false;
}

void BoxTree::meeting(const BoundingBox& bounds, std::span<const HalfSpace> sides,
                      std::vector<int>& found) const {
  const auto meets = [&](const BoundingBox& box) {
    const auto reaches = [&](const HalfSpace& side) {
      double least = 0;
      for (int axis = 0; axis < 3; ++axis)
        least += side.normal[axis] * (side.normal[axis] > 0 ? box.low : box.high)[axis];
      return least <= side.limit;
    };
    return box.meets(bounds) && std::ranges::all_of(sides, reaches);
  };
  found.clear();
  for (int at = 0; at < std::ssize(nodes_);) {
    const Node& node = nodes_[at];
    if (!meets(node.box)) {
      at = node.after;
      continue;
    }
    for (const int item : std::span(items_).subspan(node.first, node.count))
      if (meets(box_(item))) found.push_back(item);
    ++at;
  }
}

}  // namespace ltn

#pragma once

#include <array>
#include <functional>
#include <span>
#include <vector>

#include "geometry/boxes.hpp"

namespace ltn {

/// The places x at which x · normal is at most `limit`.
struct HalfSpace {
  Point normal;
  double limit = 0;
};

/// Finds the boxes that reach into a convex shape. A search by balls would find far too many around
/// a shape that is long and thin.
class BoxTree {
 public:
  /// `box(item)` must give the same for as long as the tree is used.
  BoxTree(int count, std::function<BoundingBox(int)> box);
  explicit BoxTree(std::vector<BoundingBox> boxes);

  /// Replaces `found` by the boxes that meet `bounds` and each of the half spaces.
  void meeting(const BoundingBox& bounds, std::span<const HalfSpace> sides,
               std::vector<int>& found) const;

  /// Calls `visit(item)` for the boxes that are `within` a distance of x, the nearer ones mostly
  /// first. `visit` may shorten that distance.
  void approach(const Point& x, const double& within, const std::function<void(int)>& visit) const;

  /// A quick test, which is false only if no box meets `bounds`.
  bool may_meet(const BoundingBox& bounds) const;

 private:
  /// In the order of a walk that visits a node before its children.
  struct Node {
    BoundingBox box;
    int first = 0, count = 0;  // the items of a leaf
    int after = 0;             // the first node that is not below this one
  };

  struct Item {
    std::array<float, 3> centre;
    int index;
  };

  void grow(std::span<Item> items);

  std::function<BoundingBox(int)> box_;
  std::vector<int> items_;
  std::vector<Node> nodes_;
};

}  // namespace ltn

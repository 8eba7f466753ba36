#pragma once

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
  explicit BoxTree(const std::vector<BoundingBox>& boxes);

  /// Replaces `found` by the boxes that meet `bounds` and each of the half spaces.
  void meeting(const BoundingBox& bounds, std::span<const HalfSpace> sides,
               std::vector<int>& found) const;

 private:
  /// In the order of a walk that visits a node before its children.
  struct Node {
    BoundingBox box;
    int item = -1;  // of a leaf
    int after = 0;  // the first node that is not below this one
  };

  void grow(const std::vector<BoundingBox>& boxes, std::span<int> items);

  std::vector<Node> nodes_;
};

}  // namespace ltn

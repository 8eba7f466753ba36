#pragma once

#include <memory>
#include <span>
#include <vector>

#include "geometry/facet.hpp"

namespace ltn {

/// A k-d tree over a copy of some points.
class PointTree {
 public:
  explicit PointTree(std::vector<Point> points = {});
  PointTree(PointTree&&) noexcept;
  PointTree& operator=(PointTree&&) noexcept;
  ~PointTree();

  /// Replaces `found` by the points nearer to x than `radius`, in no particular order.
  void within(const Point& x, double radius, std::vector<int>& found) const;

  /// The point nearest to x among those at least `apart` from it, or -1.
  int nearest(const Point& x, double apart = 0) const;

  /// Replaces `found` by so many points nearest to x, with their squared distances, in order.
  void several_nearest(const Point& x, std::size_t count,
                       std::vector<std::pair<double, int>>& found) const;

  std::span<const Point> points() const;

 private:
  struct Index;
  std::unique_ptr<Index> index_;
};

/// A search over balls of unlike sizes, such as those around facets or cells.
class BallTree {
 public:
  BallTree() = default;
  BallTree(std::span<const Point> centres, std::span<const double> radii);

  /// Replaces `found` by the balls that come within `distance` of x, in ascending order.
  void near(const Point& x, double distance, std::vector<int>& found) const;

 private:
  /// Balls within a factor of two in size, so that a large one does not slow the search for small.
  struct SizeClass {
    PointTree centres;
    std::vector<int> balls;
    std::vector<double> radii;
    double largest = 0;
  };
  std::vector<SizeClass> classes_;
};

/// The balls around the `facet` member of each item.
template <class Item>
BallTree facet_tree(const std::vector<Item>& items) {
  std::vector<Point> centres;
  std::vector<double> radii;
  for (const Item& item : items) {
    centres.push_back(item.facet.centre);
    radii.push_back(item.facet.radius);
  }
  return {centres, radii};
}

}  // namespace ltn

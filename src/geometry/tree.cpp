#include "geometry/tree.hpp"

#include <algorithm>
#include <limits>
#include <map>
#include <nanoflann.hpp>

namespace ltn {
namespace {

/// The interfaces that nanoflann asks of a data set and of a result set.
struct Source {
  std::vector<Point> points;

  std::size_t kdtree_get_point_count() const { return points.size(); }
  double kdtree_get_pt(std::size_t i, std::size_t axis) const {
    static constexpr std::array axes{&Point::x, &Point::y, &Point::z};
    return points[i].*axes[axis];
  }
  template <class Box>
  bool kdtree_get_bbox(Box&) const {
    return false;
  }
};

template <class Visit>
struct Visitor {
  using IndexType = std::size_t;
  using DistanceType = double;
  double limit;  // squared
  Visit visit;

  bool full() const { return true; }
  void sort() const {}
  double worstDist() const { return limit; }
  bool addPoint(double squared, std::size_t i) {
    if (squared < limit) visit(static_cast<int>(i), squared, limit);
    return true;
  }
};

}  // namespace

struct PointTree::Index {
  Source source;
  nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<double, Source>, Source, 3> tree;

  explicit Index(std::vector<Point> points) : source{std::move(points)}, tree(3, source, {24}) {}

  template <class Visit>
  void search(const Point& x, double limit, Visit visit) const {
    if (source.points.empty()) return;
    Visitor<Visit> visitor{limit, visit};
    const std::array query{x.x, x.y, x.z};
    tree.findNeighbors(visitor, query.data(), {});
  }
};

PointTree::PointTree(std::vector<Point> points)
    : index_(std::make_unique<Index>(std::move(points))) {}
PointTree::PointTree(PointTree&&) noexcept = default;
PointTree& PointTree::operator=(PointTree&&) noexcept = default;
PointTree::~PointTree() = default;

void PointTree::within(const Point& x, double radius, std::vector<int>& found) const {
  found.clear();
  index_->search(x, radius * radius, [&](int i, double, double&) { found.push_back(i); });
}

int PointTree::nearest(const Point& x, double apart) const {
  int best = -1;
  index_->search(x, std::numeric_limits<double>::max(), [&](int i, double squared, double& limit) {
    if (squared < apart * apart) return;
    best = i;
    limit = squared;
  });
  return best;
}

void PointTree::several_nearest(const Point& x, std::size_t count,
                                std::vector<std::pair<double, int>>& found) const {
  found.clear();
  index_->search(x, std::numeric_limits<double>::max(), [&](int i, double squared, double& limit) {
    found.insert(std::ranges::lower_bound(found, std::pair(squared, i)), {squared, i});
    if (found.size() > count) found.pop_back();
    if (found.size() == count) limit = found.back().first;
  });
}

std::span<const Point> PointTree::points() const { return index_->source.points; }

BallTree::BallTree(std::span<const Point> centres, std::span<const double> radii) {
  if (radii.empty()) return;
  const double largest = std::ranges::max(radii);
  std::map<int, std::vector<int>> members;
  for (int i = 0; i < std::ssize(radii); ++i)
    members[radii[i] < largest ? std::ilogb(largest / radii[i]) : 0].push_back(i);
  for (auto& [halvings, balls] : members) {
    SizeClass& alike = classes_.emplace_back();
    std::vector<Point> places;
    places.reserve(balls.size());
    for (const int i : balls) {
      places.push_back(centres[i]);
      alike.radii.push_back(radii[i]);
    }
    alike.centres = PointTree(std::move(places));
    alike.balls = std::move(balls);
    alike.largest = std::ranges::max(alike.radii);
  }
}

void BallTree::near(const Point& x, double distance, std::vector<int>& found) const {
  constexpr double slack = 1 + 1e-6;  // so that touching counts, whatever the rounding
  thread_local std::vector<int> close;
  found.clear();
  for (const SizeClass& alike : classes_) {
    alike.centres.within(x, slack * (distance + alike.largest), close);
    const auto centres = alike.centres.points();
    for (const int i : close) {
      const double limit = slack * (distance + alike.radii[i]);
      if (dot(centres[i] - x, centres[i] - x) <= limit * limit) found.push_back(alike.balls[i]);
    }
  }
  std::ranges::sort(found);
}

}  // namespace ltn

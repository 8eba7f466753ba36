#include "ltn/mesh/tree.hpp"

#include <algorithm>
#include <limits>
#include <nanoflann.hpp>

namespace ltn::mesh {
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

std::span<const Point> PointTree::points() const { return index_->source.points; }

BallTree::BallTree(std::vector<Point> centres, std::vector<double> radii)
    : centres_(std::move(centres)),
      radii_(std::move(radii)),
      largest_(radii_.empty() ? 0 : std::ranges::max(radii_)) {}

void BallTree::near(const Point& x, double distance, std::vector<int>& found) const {
  constexpr double slack = 1 + 1e-6;  // so that touching counts, whatever the rounding
  centres_.within(x, slack * (distance + largest_), found);
  const auto centres = centres_.points();
  std::erase_if(found,
                [&](int i) { return norm(centres[i] - x) > slack * (distance + radii_[i]); });
  std::ranges::sort(found);
}

}  // namespace ltn::mesh

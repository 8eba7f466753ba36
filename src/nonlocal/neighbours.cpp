#include "ltn/nonlocal/neighbours.hpp"

#include <algorithm>

#include "ltn/nonlocal/kernel.hpp"
#include "ltn/petsc/sorted_rows.hpp"

namespace ltn::nonlocal {
namespace {

/// Consecutive points that lie close together. One tree search and one sort serve them all, which
/// is several times faster than one for each.
struct Group {
  int end = 0;
  mesh::Ball ball;
};

Group group_from(std::span<const CloudPoint> points, int first, double horizon) {
  mesh::BoundingBox box;
  int end = first;
  for (; end < std::ssize(points) && end < first + 64; ++end) {
    mesh::BoundingBox grown = box;
    grown.include(points[end].place);
    const Point size = grown.high - grown.low;
    if (dot(size, size) > 2.5 * horizon * horizon || points[end].body != points[first].body) break;
    box = grown;
  }
  return {end, {0.5 * (box.low + box.high), norm(box.high - box.low) / 2 + horizon}};
}

class Candidates {
 public:
  void gather(const Cloud& cloud, const mesh::Ball& ball, int body) {
    const auto points = cloud.points();
    cloud.tree().within(ball.centre, ball.radius, indices_);
    std::erase_if(indices_, [&](int j) { return points[j].body != body; });
    std::ranges::sort(indices_);
    for (int axis = 0; axis < 3; ++axis) {
      coordinates_[axis].resize(indices_.size());
      std::ranges::transform(indices_, coordinates_[axis].begin(),
                             [&](int j) { return points[j].place[axis]; });
    }
    squared_.resize(indices_.size());
    kept_.resize(indices_.size());
  }

  std::span<int> within(const Point& x, double radius) {
    const auto& [xs, ys, zs] = coordinates_;
    for (std::size_t k = 0; k < indices_.size(); ++k) {
      const Point offset{xs[k] - x.x, ys[k] - x.y, zs[k] - x.z};
      squared_[k] = dot(offset, offset);
    }
    std::size_t count = 0;
    for (std::size_t k = 0; k < indices_.size(); ++k) {  // no branch to mispredict
      kept_[count] = indices_[k];
      count += squared_[k] < radius * radius ? 1 : 0;
    }
    return std::span(kept_).first(count);
  }

 private:
  std::vector<int> indices_;
  std::array<std::vector<double>, 3> coordinates_;
  std::vector<double> squared_;
  std::vector<int> kept_;
};

}  // namespace

Neighbours::Neighbours(const Cloud& cloud, const std::vector<bool>& fixed) {
  const auto owned = cloud.owned();
  const auto points = cloud.points();
  // Growing the list step by step would cost as much as the search. Room that is not used is free.
  double room = 0;
  for (const CloudPoint& point : owned)
    room += std::min(1.2 * ball_volume(cloud.dimension(), cloud.horizon()) / point.volume + 1,
                     static_cast<double>(points.size()));
  indices_.reserve(static_cast<std::size_t>(room));
  petsc::prefer_huge_pages(indices_.data(), indices_.capacity() * sizeof(int));
  starts_.reserve(owned.size() + 1);

  Candidates candidates;
  View view(cloud.walls());
  std::vector<int> walls;
  for (int i = 0; i < std::ssize(owned);) {
    const Group group = group_from(owned, i, cloud.horizon());
    candidates.gather(cloud, group.ball, owned[i].body);
    cloud.walls().near(group.ball.centre, group.ball.radius, walls);
    near_wall_.resize(group.end, !walls.empty());
    for (; i < group.end; ++i) {
      if (fixed[i]) {
        indices_.push_back(static_cast<int>(&owned[i] - points.data()));
      } else {
        std::span<int> found = candidates.within(owned[i].place, reach(cloud.horizon()));
        if (!walls.empty()) {
          view.look_from(owned[i].inside, owned[i].body, cloud.horizon());
          const auto hidden = [&](int j) { return view.hides(points[j].inside); };
          found = {found.begin(), std::remove_if(found.begin(), found.end(), hidden)};
        }
        indices_.insert(indices_.end(), found.begin(), found.end());
      }
      starts_.push_back(indices_.size());
    }
  }
}

}  // namespace ltn::nonlocal

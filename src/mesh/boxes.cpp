#include "ltn/mesh/boxes.hpp"

#include <algorithm>
#include <cstdint>

#include "ltn/petsc/comm.hpp"

namespace ltn::mesh {
namespace {

BoundingBox box_around_balls(std::span<const Ball> balls) {
  BoundingBox box;
  for (const auto& [centre, radius] : balls) {
    box.include(centre - Point{radius, radius, radius});
    box.include(centre + Point{radius, radius, radius});
  }
  return box;
}

void grow_tree(Territories::Tree& tree, std::size_t at, std::span<Ball> balls) {
  tree[at] = box_around_balls(balls);
  if (2 * at + 1 >= tree.size() || balls.empty()) return;
  const Point size = tree[at].high - tree[at].low;
  const int axis = size.x >= std::max(size.y, size.z) ? 0 : size.y >= size.z ? 1 : 2;
  // Cutting at the middle, not at the median, parts distant pieces first.
  const double middle = tree[at].low[axis] + size[axis] / 2;
  const auto upper = std::partition(balls.begin(), balls.end(),
                                    [&](const Ball& ball) { return ball.centre[axis] < middle; });
  grow_tree(tree, 2 * at + 1, {balls.begin(), upper});
  grow_tree(tree, 2 * at + 2, {upper, balls.end()});
}

bool reaches(const Territories::Tree& tree, std::size_t at, const Ball& ball) {
  if (tree[at].squared_distance({ball.centre, ball.centre}) > ball.radius * ball.radius)
    return false;
  return 2 * at + 1 >= tree.size() || reaches(tree, 2 * at + 1, ball) ||
         reaches(tree, 2 * at + 2, ball);
}

/// Moves bit k of a 21-bit number to bit 3k.
std::uint64_t spread_bits(std::uint64_t bits) {
  bits = (bits | bits << 32U) & 0x001f00000000ffffU;
  bits = (bits | bits << 16U) & 0x001f0000ff0000ffU;
  bits = (bits | bits << 8U) & 0x100f00f00f00f00fU;
  bits = (bits | bits << 4U) & 0x10c30c30c30c30c3U;
  return (bits | bits << 2U) & 0x1249249249249249U;
}

}  // namespace

void BoundingBox::include(const Point& x) {
  low = {std::min(low.x, x.x), std::min(low.y, x.y), std::min(low.z, x.z)};
  high = {std::max(high.x, x.x), std::max(high.y, x.y), std::max(high.z, x.z)};
}

double BoundingBox::squared_distance(const BoundingBox& other) const {
  const Point below = low - other.high;
  const Point above = other.low - high;
  const Point gap{std::max({below.x, above.x, 0.0}), std::max({below.y, above.y, 0.0}),
                  std::max({below.z, above.z, 0.0})};
  return dot(gap, gap);
}

BoundingBox box_around(std::span<const Point> points) {
  BoundingBox box;
  for (const Point& x : points) box.include(x);
  return box;
}

std::vector<Ball> balls_around(std::span<const Point> centres, double radius) {
  std::vector<Ball> balls;
  balls.reserve(centres.size());
  for (const Point& centre : centres) balls.push_back({centre, radius});
  return balls;
}

std::vector<int> curve_order(std::span<const Point> points) {
  const BoundingBox box = box_around(points);
  const double size = norm(box.high - box.low);
  const double scale = size > 0 ? ((1U << 21U) - 1) / size : 0;
  std::vector<std::pair<std::uint64_t, int>> keys(points.size());
  for (int i = 0; i < std::ssize(points); ++i) {
    const Point x = scale * (points[i] - box.low);
    keys[i].second = i;
    for (int axis = 0; axis < 3; ++axis)
      keys[i].first |= spread_bits(static_cast<std::uint64_t>(x[axis])) << axis;
  }
  std::ranges::sort(keys);
  std::vector<int> order(points.size());
  std::ranges::transform(keys, order.begin(), [](const auto& key) { return key.second; });
  return order;
}

Territories::Territories(MPI_Comm comm, std::vector<Ball> mine)
    : comm_(comm), trees_(petsc::size(comm)) {
  Tree tree;
  if (trees_.size() == 1) {
    tree.fill(box_around_balls(mine));
  } else {
    grow_tree(tree, 0, mine);
  }
  petsc::check(
      MPI_Allgather(&tree, sizeof(Tree), MPI_BYTE, trees_.data(), sizeof(Tree), MPI_BYTE, comm));
}

petsc::Mail<int> Territories::reached_by(int count, const std::function<Ball(int)>& ball,
                                         bool this_rank_too) const {
  petsc::Mail<int> reached;
  if (!this_rank_too && trees_.size() == 1) return reached;
  BoundingBox box;
  double radius = 0;
  for (int i = 0; i < count; ++i) {
    const Ball one = ball(i);
    box.include(one.centre);
    radius = std::max(radius, one.radius);
  }
  std::vector<int> candidates;
  const int self = petsc::rank(comm_);
  for (int rank = 0; rank < std::ssize(trees_); ++rank)
    if ((this_rank_too || rank != self) && trees_[rank][0].squared_distance(box) <= radius * radius)
      candidates.push_back(rank);
  for (int i = 0; i < count; ++i) {
    const Ball one = ball(i);
    for (const int rank : candidates)
      if (reaches(trees_[rank], 0, one)) reached[rank].push_back(i);
  }
  return reached;
}

}  // namespace ltn::mesh

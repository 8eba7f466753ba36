#include "geometry/boxes.hpp"

#include <algorithm>
#include <cstdint>

namespace ltn {
namespace {

/// Moves bit k of a 21-bit number to bit 3k.
std::uint64_t spread_bits(std::uint64_t bits) {
  bits = (bits | bits << 32U) & 0x001f00000000ffffU;
  bits = (bits | bits << 16U) & 0x001f0000ff0000ffU;
  bits = (bits | bits << 8U) & 0x100f00f00f00f00fU;
  bits = (bits | bits << 4U) & 0x10c30c30c30c30c3U;
  return (bits | bits << 2U) & 0x1249249249249249U;
}

}  // namespace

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

std::uint64_t curve_key(const BoundingBox& box, const Point& x) {
  const double size = box.longest_side();
  const Point scaled = (size > 0 ? ((1U << 21U) - 1) / size : 0) * (x - box.low);
  std::uint64_t key = 0;
  for (int axis = 0; axis < 3; ++axis)
    key |= spread_bits(static_cast<std::uint64_t>(std::max(scaled[axis], 0.0))) << axis;
  return key;
}

std::vector<int> curve_order(std::span<const Point> points) {
  const BoundingBox box = box_around(points);
  std::vector<std::pair<std::uint64_t, int>> keys(points.size());
  for (int i = 0; i < std::ssize(points); ++i) keys[i] = {curve_key(box, points[i]), i};
  std::ranges::sort(keys);
  std::vector<int> order(points.size());
  std::ranges::transform(keys, order.begin(), [](const auto& key) { return key.second; });
  return order;
}

}  // namespace ltn

#include "paper/outline.hpp"

#include <algorithm>
#include <unordered_map>

#include "ltn/petsc/error.hpp"
#include "paper/closure.hpp"

namespace ltn::paper {
namespace {

/// As a fraction of a wall: more than the rounding of a mesh file's coordinates.
constexpr double hair = 1e-7;

bool is_at_end(const Foot& foot, Direction direction) {
  return (direction == forward ? 1 - foot.along : foot.along) < hair;
}

Foot start_of(int wall, Direction direction) { return {wall, direction == forward ? 0.0 : 1.0}; }

/// Of the circle through the three vertices of two successive facets.
double circle_curvature(const Facet& first, const Facet& second) {
  return 2 * cross(first.normal, second.normal).z / norm(second.corners[1] - first.corners[0]);
}

}  // namespace

Outline::Outline(const bonds::Walls& walls, const std::vector<bool>& members)
    : walls_(walls), links_(walls.size()) {
  std::array<std::unordered_map<PetscInt, int>, 2> by_end;
  for (int w = 0; w < walls.size(); ++w) {
    if (!members[w]) continue;
    links_[w].member = true;
    for (const Direction end : {backward, forward})
      if (!by_end[end].emplace(walls[w].points[end], w).second)
        throw InputError("-stencil gmls has no closure at " +
                         to_string(walls[w].facet.corners[end]) +
                         ", where the boundary touches itself. Use -stencil monotone.");
  }
  const double least_cosine = std::sqrt(0.75) - 1e-6;  // a regular 12-gon is still a curve
  for (const auto& [vertex, first] : by_end[forward]) {
    const auto found = by_end[backward].find(vertex);
    if (found == by_end[backward].end()) continue;
    const int second = found->second;
    links_[first].next[forward] = second;
    links_[second].next[backward] = first;
    if (dot(walls[first].facet.normal, walls[second].facet.normal) < least_cosine) continue;
    links_[first].smooth[forward] = second;
    links_[second].smooth[backward] = first;
  }
}

Foot Outline::project(const Point& x, int wall) const {
  return {wall, std::clamp(hat_functions(walls_[wall].facet, x)[1], 0.0, 1.0)};
}

Point Outline::place(const Foot& foot) const {
  const auto& corners = walls_[foot.wall].facet.corners;
  return (1 - foot.along) * corners[0] + foot.along * corners[1];
}

double Outline::curvature(int wall) const {
  const auto [before, after] = links_[wall].smooth;
  const Facet& facet = walls_[wall].facet;
  const double first = before < 0 ? 0 : circle_curvature(walls_[before].facet, facet);
  const double second = after < 0 ? 0 : circle_curvature(facet, walls_[after].facet);
  const double least = before < 0 || after < 0
                           ? first + second
                           : std::clamp(0.0, std::min(first, second), std::max(first, second));
  return std::abs(least) * facet.area < hair ? 0 : least;
}

Point Outline::normal(const Foot& foot) const {
  const Facet& facet = walls_[foot.wall].facet;
  const double sine = curvature(foot.wall) * (foot.along - 0.5) * facet.area;
  return std::sqrt(1 - sine * sine) * facet.normal + sine * tangent_of(facet.normal);
}

std::optional<Foot> Outline::twin(const Foot& foot) const {
  for (const Direction direction : {backward, forward})
    if (const int next = links_[foot.wall].smooth[direction];
        next >= 0 && is_at_end(foot, direction))
      return start_of(next, direction);
  return std::nullopt;
}

double Outline::slide(Foot& foot, Direction direction, double length) const {
  for (double gone = 0;;) {
    const double size = walls_[foot.wall].facet.area;
    const double room = size * (direction == forward ? 1 - foot.along : foot.along);
    const double step = std::min(room, length - gone);
    foot.along += (direction == forward ? step : -step) / size;
    gone += step;
    const int next = links_[foot.wall].smooth[direction];
    if (step < room || next < 0) return gone;
    foot = start_of(next, direction);
  }
}

bool Outline::ends_before(const Point& x, const Foot& foot) const {
  const double along = hat_functions(walls_[foot.wall].facet, x)[1];
  const auto [before, after] = links_[foot.wall].next;
  return (before < 0 && along < -hair) || (after < 0 && along > 1 + hair);
}

bool Outline::ends_in_corner(int wall, Direction direction) const {
  return links_[wall].next[direction] != links_[wall].smooth[direction];
}

int Outline::follow(const Point& x, int wall, Direction direction, double range,
                    std::vector<int>& seen) const {
  for (const int start = wall;;) {
    seen.push_back(wall);
    const int next = links_[wall].smooth[direction];
    if (next < 0 || next == start || norm(walls_[wall].facet.corners[direction] - x) > range)
      return wall;
    wall = next;
  }
}

std::optional<Corner> Outline::find_corner(const Point& x, const Foot& foot, Direction direction,
                                           double range, std::vector<int>& seen) const {
  const int last = follow(x, foot.wall, direction, range, seen);
  const Point vertex = walls_[last].facet.corners[direction];
  if (norm(vertex - x) > range || !ends_in_corner(last, direction)) return std::nullopt;

  const int first = links_[last].next[direction];
  const std::size_t known = seen.size();
  follow(x, first, direction, range, seen);
  // The first low point, since a side that curls round may come back to `foot`.
  int nearest = first;
  for (const int wall : std::span(seen).subspan(known + 1)) {
    if (distance(x, wall) > distance(x, nearest) - hair * walls_[wall].facet.area) break;
    nearest = wall;
  }
  const Foot other = project(x, nearest);
  return direction == forward ? Corner{vertex, {last, first}, {foot, other}}
                              : Corner{vertex, {first, last}, {other, foot}};
}

}  // namespace ltn::paper

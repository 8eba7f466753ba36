#include "paper/neighbourhood.hpp"

#include <algorithm>

namespace ltn::paper {
namespace {

std::vector<Point> places_in(std::span<const bonds::CloudPoint> points) {
  std::vector<Point> places(points.size());
  std::ranges::transform(points, places.begin(), &bonds::CloudPoint::place);
  return places;
}

}  // namespace

Neighbourhood::Neighbourhood(const domain::Medium& medium, const std::vector<bool>& in_collar)
    : horizon(medium.scales.delta),
      reach(horizon * (1 - 1e-9)),
      nudge(1e-4 * medium.scales.h),
      cloud(medium, bonds::uniform_horizons(medium.side, horizon), in_collar),
      tree(places_in(cloud.points())),
      territories(cloud.comm(), balls_around(places_in(cloud.owned()), 0)),
      walls(medium, balls_around(places_in(cloud.owned()), 3 * horizon + 2 * nudge)) {}

}  // namespace ltn::paper

#include "ltn/nonlocal/gmls/neighbourhood.hpp"

#include <algorithm>

namespace ltn::nonlocal::gmls {
namespace {

std::vector<Point> places_in(std::span<const CloudPoint> points) {
  std::vector<Point> places(points.size());
  std::ranges::transform(points, places.begin(), &CloudPoint::place);
  return places;
}

}  // namespace

Neighbourhood::Neighbourhood(const mesh::Setting& setting, const std::vector<bool>& in_collar)
    : horizon(setting.scales.delta),
      reach(horizon * (1 - 1e-9)),
      nudge(1e-4 * setting.scales.h),
      cloud(setting, uniform_horizons(setting.side, horizon), in_collar),
      tree(places_in(cloud.points())),
      territories(cloud.comm(), mesh::balls_around(places_in(cloud.owned()), 0)),
      walls(setting, mesh::balls_around(places_in(cloud.owned()), 3 * horizon + 2 * nudge)) {}

}  // namespace ltn::nonlocal::gmls

#include "geometry/polygon.hpp"

#include <algorithm>

namespace ltn {

/// It cuts off one convex corner after another.
std::vector<Piece> triangles_of(std::vector<Point> polygon) {
  polygon.erase(std::unique(polygon.begin(), polygon.end()), polygon.end());
  if (polygon.size() > 1 && polygon.back() == polygon.front()) polygon.pop_back();
  const auto at = [&](std::size_t k) { return polygon[k % polygon.size()]; };
  Point normal;
  for (std::size_t k = 1; k < polygon.size(); ++k)
    normal += cross(at(k) - at(0), at(k + 1) - at(0));
  const double rounding = 1e-12 * dot(normal, normal);
  const auto turn = [&](const Point& a, const Point& b, const Point& c) {
    const double area = dot(cross(b - a, c - a), normal);
    return area > rounding ? 1 : area < -rounding ? -1 : 0;
  };
  for (std::size_t i = 0; i < polygon.size(); ++i)
    for (std::size_t j = 0; j < i; ++j)
      if (turn(at(i), at(i + 1), at(j)) * turn(at(i), at(i + 1), at(j + 1)) < 0 &&
          turn(at(j), at(j + 1), at(i)) * turn(at(j), at(j + 1), at(i + 1)) < 0)
        return {};

  std::vector<Piece> triangles;
  for (std::size_t k = 0, tried = 0; polygon.size() > 2; ++k) {
    if (++tried > polygon.size()) return {};
    const Piece ear{2, 3, {at(k), at(k + 1), at(k + 2)}};
    const auto& x = ear.corners;
    const auto is_covered = [&](const Point& other) {
      return std::ranges::count(ear.vertices(), other) == 0 && turn(x[0], x[1], other) >= 0 &&
             turn(x[1], x[2], other) >= 0 && turn(x[2], x[0], other) >= 0;
    };
    const int corner = turn(x[0], x[1], x[2]);
    if (corner < 0 || (corner > 0 && std::ranges::any_of(polygon, is_covered))) continue;
    if (corner > 0) triangles.push_back(ear);
    polygon.erase(polygon.begin() + static_cast<std::ptrdiff_t>((k + 1) % polygon.size()));
    tried = 0;
  }
  return triangles;
}

}  // namespace ltn

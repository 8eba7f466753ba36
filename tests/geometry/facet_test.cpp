#include "geometry/facet.hpp"

#include <random>
#include "support/catch.hpp"

namespace ltn::mesh {
namespace {

/// A facet in the plane z = height whose normal is +z if its corners run anticlockwise.
Facet level_facet(std::vector<Point> corners, double height = 0) {
  for (Point& corner : corners) corner.z = height;
  if (corners.size() == 3)
    return face_of(Shape::tetrahedron, std::vector{Point{}, corners[0], corners[1], corners[2]}, 3);
  corners.insert(corners.begin(), 4, Point{});
  return face_of(Shape::hexahedron, corners, 5);
}

Facet segment_facet(Point a, Point b) { return face_of(Shape::triangle, std::vector{a, b, a}, 0); }

double overlap_moment(const Facet& facet, const Facet& other, int i, int j) {
  double sum = 0;
  for (const OverlapPoint& point : overlap(facet, other))
    sum += point.weight * std::pow(point.place.x, i) * std::pow(point.place.y, j);
  return sum;
}

TEST_CASE("The faces of each reference cell point outwards and enclose its volume", "[serial]") {
  const std::array volumes{0.5, 1.0, 1.0 / 6, 1.0};
  for (int s = 0; s < 4; ++s) {
    const Reference& cell = reference(static_cast<Shape>(s));
    const Point middle = mean_of(cell.corners, (1U << cell.corner_count()) - 1);
    Point closure;
    double flux = 0;
    for (int face = 0; face < std::ssize(cell.faces); ++face) {
      const Facet facet = face_of(static_cast<Shape>(s), cell.corners, face);
      CHECK(dot(facet.normal, facet.centre - middle) > 0);
      closure += facet.area * facet.normal;
      flux += facet.area * dot(facet.normal, facet.centre);
    }
    CHECK(norm(closure) < 1e-15);
    CHECK(flux / cell.dimension == Approx(volumes[s]));
  }
}

TEST_CASE("The overlap of two facets integrates degree 4, and gives the signed gap", "[serial]") {
  const Facet square = level_facet({{0, 0}, {1, 0}, {1, 1}, {0, 1}});
  const Facet lid = level_facet({{0.5, -1}, {0.5, 0.5}, {2, 0.5}, {2, -1}}, 0.25);
  const Facet floor = segment_facet({1, 0}, {0, 0});
  const Facet ceiling = segment_facet({0.5, -0.1}, {3, -0.1});
  for (int i = 0; i <= 4; ++i) {
    const double along_x = (1 - std::pow(0.5, i + 1)) / (i + 1);
    CHECK(overlap_moment(floor, ceiling, i, 0) == Approx(along_x).epsilon(1e-13));
    for (int j = 0; i + j <= 4; ++j)
      CHECK(overlap_moment(square, lid, i, j) ==
            Approx(along_x * std::pow(0.5, j + 1) / (j + 1)).epsilon(1e-13));
  }
  CHECK(overlap(square, lid).at(0).gap == Approx(0.25));
  CHECK(overlap(floor, ceiling).at(0).gap == Approx(-0.1));
  CHECK(overlap(square, square).empty());
  CHECK(overlap(square, level_facet({{1, 0}, {1, 1}, {2, 0}})).empty());
  CHECK(overlap(floor, segment_facet({1, 0}, {2, 0})).empty());
}

TEST_CASE("Two triangles that tile a square cover any triangle inside it once", "[serial]") {
  const Facet lower = level_facet({{0, 0}, {1, 1}, {1, 0}});
  const Facet upper = level_facet({{0, 0}, {0, 1}, {1, 1}});
  std::mt19937 random(7);
  std::uniform_real_distribution<double> unit;
  for (int trial = 0; trial < 100; ++trial) {
    std::vector<Point> corners(3);
    for (Point& corner : corners) corner = {unit(random), unit(random)};
    if (level_facet(corners).normal.z < 0) std::swap(corners[0], corners[1]);
    const Facet facet = level_facet(corners);
    CHECK(overlap_moment(facet, lower, 0, 0) + overlap_moment(facet, upper, 0, 0) ==
          Approx(facet.area).epsilon(1e-6));
    CHECK(overlap_moment(facet, lower, 1, 2) ==
          Approx(overlap_moment(lower, facet, 1, 2)).margin(1e-7));
  }
}

TEST_CASE("Segments cross a facet only through it or its rim", "[serial]") {
  const Facet triangle = level_facet({{0, 0}, {1, 0}, {0, 1}});
  CHECK(crosses(triangle, {0.2, 0.2, -1}, {0.3, 0.2, 1}));
  CHECK(crosses(triangle, {0.5, 0.5, 1}, {0.5, 0.5, -1}));
  CHECK_FALSE(crosses(triangle, {0.6, 0.6, 1}, {0.6, 0.6, -1}));
  CHECK_FALSE(crosses(triangle, {0.2, 0.2, 0}, {0.2, 0.2, 1}));
  const Facet segment = segment_facet({0, 0}, {1, 0});
  CHECK(crosses(segment, {0, -1}, {2, 1}));
  CHECK_FALSE(crosses(segment, {0.1, -1}, {2, 1}));
}

TEST_CASE("Nearest points and hat functions of a facet", "[serial]") {
  const Facet triangle = level_facet({{0, 0}, {1, 0}, {0, 1}});
  CHECK(norm(nearest_point(triangle, {0.2, 0.3, 5}) - Point{0.2, 0.3}) < 1e-15);
  CHECK(norm(nearest_point(triangle, {1, 1, 1}) - Point{0.5, 0.5}) < 1e-15);
  CHECK(nearest_point(triangle, {3, -1, 1}) == Point{1, 0});
  CHECK(nearest_point(segment_facet({0, 0}, {1, 0}), {-1, 1}) == Point{0, 0});

  const std::vector<std::pair<Facet, std::array<double, 4>>> cases{
      {segment_facet({0, 0}, {1, 2}), {0.3, 0.7}},
      {triangle, {0.5, 0.2, 0.3}},
      {level_facet({{0, 0}, {2, 0.2}, {1.4, 1.5}, {-0.1, 0.7}}), {0.08, 0.02, 0.18, 0.72}}};
  for (const auto& [facet, weights] : cases) {
    Point x = 0.4 * facet.normal;
    for (int i = 0; i < facet.count; ++i) x += weights[i] * facet.corners[i];
    for (int i = 0; i < facet.count; ++i)
      CHECK(hat_functions(facet, x)[i] == Approx(weights[i]).epsilon(1e-12));
  }
}

}  // namespace
}  // namespace ltn::mesh

#include <algorithm>
#include <random>
#include "support/catch.hpp"

#include "ltn/petsc/error.hpp"
#include "paper/closure.hpp"
#include "paper/outline.hpp"

namespace ltn::paper {
namespace {

using std::numbers::pi;

Point heading(double angle) { return {std::cos(angle), std::sin(angle)}; }

bonds::Kernel either_kernel(double horizon) {
  static const std::array shapes{bonds::kernel_shape(problem::Kernel::constant, 2),
                                 bonds::kernel_shape(problem::Kernel::inverse, 2)};
  return {*shapes[GENERATE(0, 1)], horizon};
}

/// 2 ∫ J w over the part of the ball where `outside` holds, by the midpoint rule.
template <class Outside, class Function>
double outer_integral(const bonds::Kernel& kernel, const Outside& outside, const Function& w) {
  constexpr int rings = 100;
  constexpr int rays = 400;
  double sum = 0;
  for (int i = 0; i < rings; ++i) {
    const double r = (i + 0.5) / rings * kernel.horizon();
    for (int j = 0; j < rays; ++j) {
      const Point z = r * heading(2 * pi * (j + 0.618 * i) / rays);
      if (outside(z)) sum += 2 * kernel(r) * w(z) * r;
    }
  }
  return sum * kernel.horizon() / rings * 2 * pi / rays;
}

/// The walls of a closed anticlockwise polygon, in a shuffled order.
bonds::Walls rim_of(const std::vector<Point>& vertices) {
  std::vector<bonds::Wall> walls;
  const auto count = static_cast<PetscInt>(vertices.size());
  for (PetscInt i = 0; i < count; ++i) {
    const PetscInt j = (i + 1) % count;
    const Point edge = vertices[j] - vertices[i];
    walls.push_back({{{vertices[i], vertices[j]},
                      2,
                      vertices[i] + 0.5 * edge,
                      Point{edge.y, -edge.x} / norm(edge),
                      norm(edge),
                      norm(edge) / 2},
                     {i, j}});
  }
  std::shuffle(walls.begin(), walls.end(), std::mt19937(1));
  return bonds::Walls(walls);
}

/// A regular polygon in the unit circle, with each side cut into equal walls.
std::vector<Point> regular_polygon(int sides, int cuts) {
  std::vector<Point> vertices;
  for (int i = 0; i < sides; ++i)
    for (int k = 0; k < cuts; ++k)
      vertices.push_back(
          ((cuts - k) * heading(2 * pi * i / sides) + k * heading(2 * pi * (i + 1) / sides)) /
          cuts);
  return vertices;
}

int wall_nearest(const Outline& outline, int count, const Point& x) {
  int best = 0;
  for (int w = 1; w < count; ++w)
    if (outline.distance(x, w) < outline.distance(x, best)) best = w;
  return best;
}

TEST_CASE("On a straight side the closure has its closed form", "[serial]") {
  const bonds::Kernel kernel = either_kernel(0.3);
  const SideClosure on_wall = side_closure(kernel, 0, 0);
  CHECK(on_wall.q == Approx(0.5).epsilon(1e-4));
  CHECK(on_wall.m == Approx(0).margin(1e-12));
  for (const double s : {0.0, 0.05, 0.2, 0.29}) {
    // V = 2 ∫ Φ along the chord.
    const double half = std::sqrt(0.09 - s * s);
    const double root = s == 0 ? 0 : s * s * std::asinh(half / s);
    const double v = kernel(0.1) == kernel(0.2) ? 4 * kernel(1) * std::pow(half, 3) / 3
                                                : 2 * kernel(1) * (0.3 * half - root);
    CHECK(side_closure(kernel, s, 0).v == Approx(v).epsilon(1e-4));
  }
}

TEST_CASE("On a circle the closure has the paper's integrals", "[serial]") {
  const bonds::Kernel kernel = either_kernel(1);
  const double curvature = GENERATE(0.5, -0.5);
  const double s = 0.3;
  const auto outside = [&](const Point& z) {
    return curvature * (norm(z - Point{s - 1 / curvature, 0}) - std::abs(1 / curvature)) > 0;
  };
  const auto integral = [&](const auto& w) { return outer_integral(kernel, outside, w); };
  const double lost = integral([&](Point z) { return ((z.x - s) * (z.x - s) - s * s) / 2; });
  const double m = integral([](Point z) { return z.y * z.y / 2; }) - lost;
  const SideClosure closure = side_closure(kernel, s, curvature);
  CHECK(closure.q == Approx(1 - lost).margin(1e-3));
  CHECK(closure.m == Approx(m).margin(1e-3));
  CHECK(closure.v == Approx(integral([](Point z) { return z.x; }) + m * curvature).margin(1e-3));
}

TEST_CASE("A corner's closure gives the missing integral at any angle", "[serial]") {
  const bonds::Kernel kernel = either_kernel(1);
  const double degrees = GENERATE(45, 60, 90, 120, 240, 270, 300);
  CAPTURE(degrees);
  std::mt19937 random(static_cast<unsigned>(degrees));
  std::uniform_real_distribution<double> uniform;
  const double start = 2 * pi * uniform(random);
  const double angle = degrees * pi / 180;
  const Point n1 = heading(start);
  const Point n2 = heading(start + pi - angle);
  const Point corner = -0.7 * uniform(random) * heading(start - pi / 2 - angle * uniform(random));
  const double s1 = dot(corner, n1);
  const double s2 = dot(corner, n2);
  const CornerClosure closure = corner_closure(kernel, {{n1, n2}, {s1, s2}});

  // The contour terms, which the fit supplies, vanish for this w: it is linear along both sides.
  const Point slope = heading(2 * pi * uniform(random));
  const auto w = [&](const Point& z) { return dot(slope, z) + dot(n1, z) * dot(n2, z); };
  const auto flux = [&](const Point& n, const Point& z) { return (w(z + n) - w(z - n)) / 2; };
  const auto change = [&](const Point& n) { return flux(n, tangent_of(n)) - flux(n, {}); };
  const auto outside = [&](const Point& z) {
    const int crossed = (dot(z, n1) > s1 ? 1 : 0) + (dot(z, n2) > s2 ? 1 : 0);
    return crossed >= (degrees < 180 ? 1 : 2);
  };
  CHECK(closure.mu[0] * flux(n1, s1 * n1) + closure.mu[1] * flux(n2, s2 * n2) +
            closure.twist * (change(n1) - change(n2)) + (1 - closure.q) * 2 * dot(n1, n2) ==
        Approx(outer_integral(kernel, outside, w)).margin(2e-3));

  // When the second side is out of reach, the first is left as a plain side.
  const CornerClosure far = corner_closure(kernel, {{n1, n2}, {0.2, degrees < 180 ? 1.0 : -1.0}});
  const SideClosure side = side_closure(kernel, 0.2, 0);
  CHECK(far.mu[0] == Approx(side.v).margin(1e-3));
  CHECK(far.mu[1] == Approx(0).margin(1e-9));
  if (degrees < 180) {
    CHECK(far.q == Approx(side.q).margin(1e-3));
    CHECK(far.twist == Approx(0).margin(1e-9));
  }
}

TEST_CASE("An outline recovers a circle from unevenly spaced vertices", "[serial]") {
  std::mt19937 random(3);
  std::uniform_real_distribution<double> jitter(-0.3, 0.3);
  std::vector<Point> vertices(40);
  for (int i = 0; i < 40; ++i) vertices[i] = 2 * heading(2 * pi * (i + jitter(random)) / 40);
  const double sign = GENERATE(1, -1);  // a disk, and a hole
  if (sign < 0) std::ranges::reverse(vertices);
  const bonds::Walls walls = rim_of(vertices);
  const Outline outline(walls, std::vector<bool>(40, true));
  for (int w = 0; w < 40; ++w) {
    CHECK(outline.curvature(w) == Approx(sign / 2));
    CHECK(norm(outline.normal({w, 0}) - sign / 2 * walls[w].facet.corners[0]) < 1e-12);
  }
  std::vector<int> seen;
  CHECK_FALSE(outline.find_corner({}, {0, 0.5}, forward, 10, seen));
  CHECK(seen.size() == 40);
}

TEST_CASE("A refined polygon has straight sides, with corners above 30 degrees", "[serial]") {
  const int sides = GENERATE(11, 12);
  const bonds::Walls walls = rim_of(regular_polygon(sides, 2));
  const Outline outline(walls, std::vector<bool>(walls.size(), true));
  int corners = 0;
  for (int w = 0; w < walls.size(); ++w) {
    CHECK(outline.curvature(w) == 0);
    corners += outline.ends_in_corner(w, forward) ? 1 : 0;
  }
  CHECK(corners == (sides == 11 ? 11 : 0));
}

TEST_CASE("An outline finds a corner's other side, and slides no farther", "[serial]") {
  const bonds::Walls walls = rim_of(regular_polygon(4, 8));  // |x| + |y| = 1
  const Outline outline(walls, std::vector<bool>(32, true));
  const Point x{0.1, 0.6};
  Foot foot = outline.project(x, wall_nearest(outline, 32, x));
  std::vector<int> seen;
  CHECK_FALSE(outline.find_corner(x, foot, backward, 0.6, seen));
  const auto corner = outline.find_corner(x, foot, forward, 0.6, seen);
  REQUIRE(corner);
  CHECK(norm(corner->place - Point{0, 1}) < 1e-12);
  CHECK(norm(outline.place(corner->feet[0]) - Point{0.25, 0.75}) < 1e-12);
  CHECK(norm(outline.place(corner->feet[1]) - Point{-0.15, 0.85}) < 1e-12);
  CHECK(outline.twin(foot));
  CHECK(outline.slide(foot, forward, 1) == Approx(0.25 * std::sqrt(2)));
  CHECK_FALSE(outline.twin(foot));
}

TEST_CASE("An outline refuses a boundary that touches itself", "[serial]") {
  const bonds::Walls square = rim_of(regular_polygon(4, 1));
  const bonds::Walls walls({square[0], square[1], square[2], square[3], square[0]});
  CHECK_THROWS_AS(Outline(walls, std::vector<bool>(5, true)), InputError);
}

}  // namespace
}  // namespace ltn::paper

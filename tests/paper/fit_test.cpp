#include "paper/fit.hpp"

#include <random>
#include "support/catch.hpp"

using namespace ltn;
using namespace ltn::paper;

namespace {

/// A jittered unit lattice within the horizon of the origin, on the side x ≤ 0.
std::vector<Point> half_ball(double horizon, double jitter) {
  std::mt19937 random(5);
  const auto noise = [&] {
    return jitter * (2.0 * static_cast<double>(random()) / std::mt19937::max() - 1);
  };
  std::vector<Point> ball;
  const int n = static_cast<int>(horizon) + 1;
  for (int i = -n; i <= 0; ++i)
    for (int j = -n; j <= n; ++j)
      if (const Point z{i + (i == 0 ? 0 : noise()), j + noise()}; norm(z) < horizon)
        ball.push_back(z);
  return ball;
}

double bowl(const Point& z) { return 3 + z.x - 2 * z.y + z.x * z.x + 2 * z.y * z.y - z.x * z.y; }

}  // namespace

TEST_CASE("Too few points, or points in a line, give no quadratic fit", "[serial]") {
  std::vector<Point> line;
  for (int i = -6; i <= 6; ++i) line.push_back({0.2 * i, 0.1 * i});
  const auto offsets = GENERATE_COPY(values({line, half_ball(1.2, 0)}));
  std::vector<double> weights;
  CHECK_FALSE(fit_weights(2, 1.4, offsets, {}, weights));
  CHECK(fit_weights(0, 1.4, offsets, {}, weights));
}

TEST_CASE("A fit gives the value and derivatives of a quadratic from one side", "[serial]") {
  const std::vector<Point> offsets = half_ball(3.2, 0.3);
  const auto read = [&](const Functional& functional) {
    std::vector<double> weights;
    REQUIRE(fit_weights(2, 3.2, offsets, functional, weights));
    double sum = 0;
    for (std::size_t j = 0; j < offsets.size(); ++j) sum += weights[j] * bowl(offsets[j]);
    return sum;
  };
  CHECK(read({}) == Approx(3).epsilon(1e-11));
  CHECK(read({0, {0, 1}, {}}) == Approx(-2).epsilon(1e-11));
  CHECK(read({0, {}, {{{1, 1}, {1, 0}}}}) == Approx(2 - 2).margin(1e-11));
  CHECK(read({0, {}, {{{}, {0, 1}}}}) == Approx(4).epsilon(1e-11));
}

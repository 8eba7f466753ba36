#include <algorithm>
#include <catch2/catch.hpp>
#include <random>

#include "ltn/nonlocal/gmls/fit.hpp"
#include "ltn/nonlocal/weights.hpp"

using namespace ltn;
using namespace ltn::nonlocal;

namespace {

/// A jittered unit lattice within the horizon of the origin, cut off beyond x = `wall`.
std::vector<Neighbour> lattice_ball(int dimension, double horizon, double wall, double jitter,
                                    unsigned seed) {
  std::mt19937 random(seed);
  const auto noise = [&] {
    return jitter * (2.0 * static_cast<double>(random()) / std::mt19937::max() - 1);
  };
  std::vector<Neighbour> ball{{{}, wall == 0 ? 0.5 : 1}};
  const int n = static_cast<int>(horizon) + 1;
  const int depth = dimension == 3 ? n : 0;
  for (int i = -n; i <= std::min<double>(n, wall); ++i) {
    for (int j = -n; j <= n; ++j) {
      for (int k = -depth; k <= depth; ++k) {
        const Point z{i + (i == wall ? 0 : noise()), j + noise(), dimension == 3 ? k + noise() : 0};
        if ((i != 0 || j != 0 || k != 0) && norm(z) < horizon)
          ball.push_back({z, i == wall ? 0.5 : 1});
      }
    }
  }
  return ball;
}

std::vector<Sample> samples_on(const std::vector<Neighbour>& ball, double wall, double mu,
                               double nu) {
  std::vector<Sample> samples;
  for (const Neighbour& j : ball)
    if (j.offset.x == wall) samples.push_back({j.offset, {1, 0, 0}, 1, mu, nu});
  return samples;
}

double bowl(const Point& z) {
  return 3 + z.x - 2 * z.y + z.z + z.x * z.x + 2 * z.y * z.y - z.x * z.y + z.y * z.z;
}
double bowl_slope_x(const Point& z) { return 1 + 2 * z.x - z.y; }
constexpr double bowl_laplacian = 6;

}  // namespace

TEST_CASE("Monotone rows are exact on quadratics and have no negative weight", "[serial]") {
  const int dimension = GENERATE(2, 3);
  const auto type = GENERATE(problem::Kernel::constant, problem::Kernel::inverse);
  const double wall = GENERATE(0.0, 1.0, 2.0, 9.0);
  const double nu = GENERATE(0.0, 1.0, 1e4);
  const std::vector<Neighbour> ball =
      lattice_ball(dimension, 3.2, wall, 0.3, static_cast<unsigned>(wall + nu));
  const std::vector<Sample> samples = samples_on(ball, wall, 1, nu);
  Weights weights;
  REQUIRE(MonotoneRule::make({type, dimension, 3.2})->find(ball, samples, weights));
  double sum = 0;
  for (std::size_t j = 0; j < ball.size(); ++j)
    sum += weights.a[j] * (bowl(ball[j].offset) - bowl({}));
  for (std::size_t s = 0; s < samples.size(); ++s)
    sum += weights.b[s] *
           (bowl_slope_x(samples[s].offset) + nu * (bowl(samples[s].offset) - bowl({})));
  CAPTURE(dimension, wall, nu);
  CHECK(sum == Approx(weights.q * bowl_laplacian).epsilon(1e-10));
  CHECK(*std::min_element(weights.a.begin(), weights.a.end()) >= 0);
}

TEST_CASE("On a fine cloud the weights are the kernel's, and Q is a half on a flat wall",
          "[serial]") {
  const int dimension = GENERATE(2, 3);
  const auto type = GENERATE(problem::Kernel::constant, problem::Kernel::inverse);
  const Kernel kernel(type, dimension, 12.3);
  const auto rule = MonotoneRule::make(kernel);
  Weights weights;
  const std::vector<Neighbour> ball = lattice_ball(dimension, 12.3, 99, 0, 1);
  REQUIRE(rule->find(ball, {}, weights));
  double worst = 0;
  for (std::size_t j = 1; j < ball.size(); ++j)
    worst = std::max(worst, std::abs(weights.a[j] / (2 * kernel(norm(ball[j].offset))) - 1));
  CHECK(worst < 0.05);

  const std::vector<Neighbour> half = lattice_ball(dimension, 12.3, 0, 0, 1);
  REQUIRE(rule->find(half, samples_on(half, 0, 1, 0), weights));
  CHECK(weights.q == Approx(0.5).epsilon(0.01));
}

TEST_CASE("Too few points, or points in a line, give no row and no fit", "[serial]") {
  std::vector<Neighbour> line;
  for (int i = -6; i <= 6; ++i) line.push_back({{0.2 * i, 0.1 * i}, 1});
  const auto cloud = GENERATE_COPY(values({line, lattice_ball(2, 1.2, 9, 0, 1)}));
  Weights weights;
  CHECK_FALSE(MonotoneRule::make({problem::Kernel::constant, 2, 1.4})->find(cloud, {}, weights));
  std::vector<Point> offsets(cloud.size());
  std::ranges::transform(cloud, offsets.begin(), &Neighbour::offset);
  CHECK_FALSE(fit_weights(2, 2, 1.4, offsets, {}, weights.a));
  CHECK(fit_weights(2, 0, 1.4, offsets, {}, weights.a));
}

TEST_CASE("A fit gives the value and derivatives of a quadratic from one side", "[serial]") {
  const int dimension = GENERATE(2, 3);
  std::vector<Point> offsets;
  for (const Neighbour& j : lattice_ball(dimension, 3.2, 0, 0.3, 5)) offsets.push_back(j.offset);
  const auto read = [&](const Functional& functional) {
    std::vector<double> weights;
    REQUIRE(fit_weights(dimension, 2, 3.2, offsets, functional, weights));
    double sum = 0;
    for (std::size_t j = 0; j < offsets.size(); ++j) sum += weights[j] * bowl(offsets[j]);
    return sum;
  };
  CHECK(read({}) == Approx(3).epsilon(1e-11));
  CHECK(read({0, {0, 1, 0}, {}}) == Approx(-2).epsilon(1e-11));
  CHECK(read({0, {}, {{{1, 1, 0}, {1, 0, 0}, {}}}}) == Approx(2 - 2).margin(1e-11));
  CHECK(read({0, {}, {{{}, {0, 1, 0}, {}}}}) == Approx(4).epsilon(1e-11));
}

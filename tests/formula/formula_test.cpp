#include "formula/formula.hpp"

#include <cmath>
#include <numbers>
#include <optional>
#include "support/catch.hpp"

#include "support/requests.hpp"

namespace ltn::test {
namespace {

using formula::field_formula;
using formula::scalar_formula;

/// A random formula, and its value at a point and a time computed directly.
struct Expression {
  std::string text;
  std::function<double(Point, double)> value;
};

Expression random_expression(int depth, std::mt19937& random) {
  switch (depth == 0 ? random() % 4 : 4) {
    case 0:
      return {"x", [](Point p, double) { return p.x; }};
    case 1:
      return {"y", [](Point p, double) { return p.y; }};
    case 2:
      return {"t", [](Point, double t) { return t; }};
    case 3:
      return {"1.5", [](Point, double) { return 1.5; }};
    default:
      break;
  }
  const Expression a = random_expression(depth - 1, random);
  const Expression b = random_expression(static_cast<int>(random() % depth), random);
  const auto joined = [&](const char* open, const char* between, const char* close,
                          double (*f)(double, double)) {
    return Expression{open + a.text + between + b.text + close,
                      [=](Point p, double t) { return f(a.value(p, t), b.value(p, t)); }};
  };
  switch (random() % 6) {
    case 0:
      return joined("(", " - ", ")", [](double p, double q) { return p - q; });
    case 1:
      return joined("(-", " * sin(", "))", [](double p, double q) { return -p * std::sin(q); });
    case 2:
      return joined("(", " / (1 + ", "^2))", [](double p, double q) { return p / (1 + q * q); });
    case 3:
      return joined("max(", ", 0.25, ", ")", [](double p, double q) {
        return std::max({p, 0.25, q});
      });
    case 4:
      return {"(" + a.text + " < 0.4 ? " + b.text + " : t)",
              [=](Point p, double t) { return a.value(p, t) < 0.4 ? b.value(p, t) : t; }};
    default:
      return joined("hypot(", ", ", ")", [](double p, double q) { return std::hypot(p, q); });
  }
}

}  // namespace

TEST_CASE("Formulas mean what they do in mathematics", "[serial]") {
  const std::vector<std::pair<std::string, double>> cases{{"x + 10*y + 100*z + 1000*t", 7532},
                                                          {"nx - ny + nz", -0.2},
                                                          {"delta/h", 3.5},
                                                          {"-x^2", -4},
                                                          {"-x**2", -4},
                                                          {"x^y^2", 512},
                                                          {"x^-1", 0.5},
                                                          {"y*-x", -6},
                                                          {"y - -x", 5},
                                                          {"x^-x^2", 0.0625},
                                                          {"x^-1*y", 1.5},
                                                          {"y/-x*z", -7.5},
                                                          {"+x", 2},
                                                          {"1/2*x", 1},
                                                          {"y^3 + y^4 + x^5", 140},
                                                          {"1d-3 + 2D+1 + .5 + 5. + 1E2", 125.501},
                                                          {"log(e^3)", 3},
                                                          {"ln(exp(x))", 2},
                                                          {"log10(1000)", 3},
                                                          {"SIN(PI/2) * X", 2},
                                                          {"−x² × y", -12},
                                                          {"cos(π)\t+ δ\n", -0.65},
                                                          {"sin (0)", 0},
                                                          {"atan2(1, -1)", 0.75 * std::numbers::pi},
                                                          {"mod(-t, y)", 2},
                                                          {"min(z, x, y) + max(0,5)", 7},
                                                          {"min(x)", 2},
                                                          {"sign(-y) + abs(-x)", 1},
                                                          {"x < y && y <= 3 ? 1 : 2", 1},
                                                          {"0.5 && 0.5", 1},
                                                          {"x > y || x != 2", 0},
                                                          {"x > y ? 1 : z >= 6 ? 2 : 3", 3},
                                                          {"x == 2 ? 1 : sqrt(-x)", 1},
                                                          {"(x < y) == (y < z)", 1},
                                                          {"erf(x) + erfc(x)", 1}};
  for (const auto& [text, value] : cases) {
    INFO(text);
    CHECK(sampled(field_formula("-f", text, {.normal = true})) == Approx(value).epsilon(1e-14));
  }
  CHECK(sampled(field_formula("-f", "pi")) == std::numbers::pi);
  CHECK(sampled(field_formula("-f", "(x - 1.999999999) * 0.1")) == (2 - 1.999999999) * 0.1);
  CHECK(scalar_formula("-dt", "10*h^2 + delta")({0.5, 2}) == 4.5);
}

TEST_CASE("A doubtful formula is refused with its cause", "[serial]") {
  const std::vector<std::pair<std::string, std::string>> cases{{"1,5", "decimal comma"},
                                                               {"x*0,5", "decimal comma"},
                                                               {"max(0,5, x)", "decimal comma"},
                                                               {"sin(0,5*x)", "with a point"},
                                                               {"2*(1,5)", "with a point"},
                                                               {"x=3", "assignment"},
                                                               {"2x", "operator is missing"},
                                                               {"1 000", "operator is missing"},
                                                               {"x(y)", "operator is missing"},
                                                               {"1.2.3", "operator is missing"},
                                                               {"v + 1", "v is unknown"},
                                                               {"u + 1", "u is not allowed"},
                                                               {"2*T", "T is unknown"},
                                                               {"_pi", "_pi is unknown"},
                                                               {"nx", "nx is not allowed"},
                                                               {"sqr(x)", "nearest is sqrt"},
                                                               {"sin x", "sin(...)"},
                                                               {"0 < x < 1", "chains comparisons"},
                                                               {"sin(x", "left open"},
                                                               {"x)", "closes nothing"},
                                                               {"x +", "ends too soon"},
                                                               {"", "ends too soon"},
                                                               {"x * / y", "does not parse"},
                                                               {"x ? 1", "does not parse"},
                                                               {"atan2(x)", "does not parse"},
                                                               {"x % 2", "from \"% 2\""},
                                                               {"1/0", "infinity"},
                                                               {"sqrt(-1)", "NaN"},
                                                               {"max(0, sqrt(-1))", "NaN"},
                                                               {"1e999", "out of range"}};
  for (const auto& entry : cases) {
    CHECK_THAT(refusal([&] { field_formula("-source", entry.first); }),
               Contains("-source \"" + entry.first + "\"") && Contains(entry.second));
  }
  CHECK_THAT(refusal([] { formula::horizon_formula("-horizon", "2*delta"); }),
             Contains("delta is not allowed"));
  CHECK_THAT(refusal([] { scalar_formula("-dt", "t"); }), Contains("t is not allowed"));
  CHECK_THAT(refusal([] { sampled(field_formula("-exact", "1/(x-2)")); }),
             Contains("-exact") && Contains("infinity at (2, 3, 5), t = 7"));
}

TEST_CASE("A formula knows whether it is zero or changes in time", "[serial]") {
  for (const char* zero : {"0", "0.0", "-0", "1 - 1", "0d0"})
    CHECK(field_formula("-f", zero).is_zero());
  CHECK_FALSE(field_formula("-f", "x").is_zero());
  CHECK_FALSE(field_formula("-f", "1e-300").is_zero());
  CHECK_FALSE(field_formula("-f", "tan(x) + sqrt(delta)").depends_on_time());
  CHECK(field_formula("-f", "x > 0 ? 1 : t").depends_on_time());
}

TEST_CASE("Random formulas over many points agree with direct evaluation", "[serial]") {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> coordinate(-1, 1);
  for (int trial = 0; trial < 200; ++trial) {
    const Expression expression = random_expression(1 + trial % 4, random);
    std::optional original = field_formula("-f", expression.text);
    const problem::Field copy = *original;
    original.reset();
    std::vector<Point> points(random() % 400);
    for (Point& point : points) point = {coordinate(random), coordinate(random)};
    std::vector<double> values(points.size());
    const double time = coordinate(random);
    copy.evaluate({points, {}, time, {}}, values);
    double error = 0;
    for (std::size_t i = 0; i < points.size(); ++i)
      error += std::abs(values[i] - expression.value(points[i], time));
    INFO(expression.text);
    REQUIRE(error < 1e-12);
  }
}

TEST_CASE("A mutated formula gives a value or one line of refusal", "[serial]") {
  std::mt19937 random(2);
  const std::vector<std::string> pieces{"(",  ")", ",", "?",    ":",  "-", "^", "<",
                                        "&&", "1", "x", "min(", "()", "e", "π"};
  int accepted = 0;
  for (int trial = 0; trial < 4000; ++trial) {
    const std::string text = mutated("x<1 ? -max(y, 2, t)**2 : atan2(1d-3, (nx))", pieces, random);
    const std::string message = refusal([&] {
      sampled(field_formula("-f", text, {.normal = true}));
      ++accepted;
    });
    INFO(text);
    REQUIRE(message.find('\n') == std::string::npos);
  }
  CHECK(accepted > 50);
}

}  // namespace ltn::test

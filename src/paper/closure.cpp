#include "paper/closure.hpp"

#include <algorithm>
#include <vector>

namespace ltn::paper {
namespace {

using std::numbers::pi;

/// Over the part of the ball that is outside the body: m = 2 ∫ J z and S = ∫ J z zᵀ.
struct Moments {
  Point m;
  double xx = 0, xy = 0, yy = 0;

  /// Adds the arc of radius r between two angles; `weight` is J(r) dr.
  void add_arc(double r, double from, double to, double weight) {
    if (to <= from) return;
    m += 2 * weight * r * r * Point{std::sin(to) - std::sin(from), std::cos(from) - std::cos(to)};
    const double scale = weight * r * r * r;
    const double uneven = (std::sin(2 * to) - std::sin(2 * from)) / 4;
    xx += scale * ((to - from) / 2 + uneven);
    yy += scale * ((to - from) / 2 - uneven);
    xy += scale * (std::cos(2 * from) - std::cos(2 * to)) / 4;
  }

  double second(const Point& a, const Point& b) const {
    return xx * a.x * b.x + xy * (a.x * b.y + a.y * b.x) + yy * a.y * b.y;
  }
};

/// Calls `add(r, J dr)` at the nodes of a rule on (0, δ). Arcs open like a square root at the
/// radii in `breaks`, so each stretch is integrated in the root of the distance from its start.
template <class Add>
void over_radii(const bonds::Kernel& kernel, std::vector<double> breaks, const Add& add) {
  constexpr int panels = 4;
  for (double& r : breaks) r = std::min(std::abs(r), kernel.horizon());
  breaks.insert(breaks.end(), {0, kernel.horizon()});
  std::ranges::sort(breaks);
  for (std::size_t i = 1; i < breaks.size(); ++i) {
    const double length = breaks[i] - breaks[i - 1];
    if (length < 1e-12 * kernel.horizon()) continue;
    for (int panel = 0; panel < panels; ++panel) {
      for (const double node : {-1.0, 0.0, 1.0}) {  // three Gauss points
        const double t = (panel + 0.5 + node * std::sqrt(0.15)) / panels;
        const double r = breaks[i - 1] + length * t * t;
        add(r, kernel(r) * 2 * length * t * (node == 0 ? 8 : 5) / (18 * panels));
      }
    }
  }
}

double half_angle(double cosine) { return std::acos(std::clamp(cosine, -1.0, 1.0)); }

/// In axes along the first normal and its tangent. The outside is the union of two half planes at
/// a convex corner, and their intersection at a concave one.
Moments wedge_moments(const bonds::Kernel& kernel, const std::array<double, 2>& depths,
                      double turn) {
  const double along = (depths[1] - depths[0] * std::cos(turn)) / std::sin(turn);
  Moments moments;
  const auto add = [&](double r, double weight) {
    const double first = half_angle(depths[0] / r);
    const double second = half_angle(depths[1] / r);
    if (turn > 0) {
      moments.add_arc(r, -first, first, weight);
      moments.add_arc(r, turn - second, turn + second, weight);
    }
    for (const double centre : {turn - 2 * pi, turn, turn + 2 * pi})
      moments.add_arc(r, std::max(-first, centre - second), std::min(first, centre + second),
                      turn > 0 ? -weight : weight);
  };
  over_radii(kernel, {depths[0], depths[1], std::hypot(depths[0], along)}, add);
  return moments;
}

}  // namespace

SideClosure side_closure(const bonds::Kernel& kernel, double depth, double curvature) {
  Moments moments;
  over_radii(kernel, {depth}, [&](double r, double weight) {
    // Where the circle of radius r around x meets the circle that osculates the side.
    const double angle = half_angle((2 * depth - curvature * (depth * depth + r * r)) /
                                    (2 * r * (1 - curvature * depth)));
    moments.add_arc(r, -angle, angle, weight);
  });
  const double lost = moments.xx - depth * moments.m.x;
  const double contour = moments.yy - lost;
  return {1 - lost, moments.m.x + contour * curvature, contour};
}

CornerClosure corner_closure(const bonds::Kernel& kernel, const Wedge& wedge) {
  // Of the inner angle θ.
  const double sine = dot(wedge.normals[1], tangent_of(wedge.normals[0]));
  const double cosine = -dot(wedge.normals[0], wedge.normals[1]);
  const Moments moments = wedge_moments(kernel, wedge.depths, std::atan2(sine, -cosine));

  // With z = d₁ n₁ + d₂ n₂, each dᵢ is the product of z with one of these.
  const std::array<Point, 2> duals{Point{1, cosine / sine}, Point{0, 1 / sine}};
  CornerClosure closure;
  std::array<double, 2> lost{};
  for (int i = 0; i < 2; ++i) {
    closure.mu[i] = dot(moments.m, duals[i]);
    lost[i] = moments.second(duals[i], duals[i]) - wedge.depths[i] * closure.mu[i];
  }
  const double mixed = moments.second(duals[0], duals[1]);
  closure.q = 1 - std::ranges::min(lost) + mixed * cosine;
  closure.twist = (mixed - std::ranges::max(lost) * cosine) / sine;
  return closure;
}

}  // namespace ltn::paper

#pragma once

#include <array>
#include <span>
#include <vector>

#include "ltn/problem/point.hpp"

namespace ltn::paper {

/// What to read from a fitted polynomial p at its centre: value · p + gradient · ∇p + hessian :
/// ∇²p.
struct Functional {
  double value = 1;
  Point gradient;
  std::array<Point, 2> hessian{};
};

/// The weights that take values at `offsets` to a functional of their moving least-squares fit of
/// the given degree, 0 to 2, with the weight (1 − r/δ)⁴. False if the points do not fix the fit.
bool fit_weights(int degree, double horizon, std::span<const Point> offsets,
                 const Functional& functional, std::vector<double>& weights);

}  // namespace ltn::paper

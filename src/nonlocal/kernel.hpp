#pragma once

#include <numbers>

#include "ltn/problem/problem.hpp"

namespace ltn::nonlocal {

/// The kernel J of L u(x) = 2 ∫ J(|y − x|) (u(y) − u(x)) dy, scaled so that L = Δ on quadratics.
class Kernel {
 public:
  Kernel(problem::Kernel type, int dimension, double horizon)
      : inverse_(type == problem::Kernel::inverse),
        dimension_(dimension),
        horizon_(horizon),
        scale_((inverse_         ? 3 * horizon
                : dimension == 2 ? 4
                                 : 3.75) /
               (std::numbers::pi * horizon * horizon * horizon * horizon *
                (dimension == 2 ? 1 : horizon))) {}

  int dimension() const { return dimension_; }
  double horizon() const { return horizon_; }

  /// J(r), for 0 < r < δ.
  double operator()(double r) const { return inverse_ ? scale_ / r : scale_; }

  /// Φ(r), the integral of J(ρ) ρ from r to δ.
  double tail(double r) const {
    return inverse_ ? scale_ * (horizon_ - r) : scale_ * (horizon_ * horizon_ - r * r) / 2;
  }

 private:
  bool inverse_;
  int dimension_;
  double horizon_;
  double scale_;
};

inline double ball_volume(int dimension, double radius) {
  return std::numbers::pi * radius * radius * (dimension == 2 ? 1 : 4 * radius / 3);
}

}  // namespace ltn::nonlocal

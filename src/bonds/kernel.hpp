#pragma once

#include <numbers>

#include "ltn/problem/problem.hpp"

namespace ltn::bonds {

/// A kernel J for the horizon 1, scaled so that L u(x) = 2 ∫ J(|y − x|) (u(y) − u(x)) dy is the
/// Laplacian of any quadratic. See "The model" in docs/method.md.
class KernelShape {
 public:
  explicit KernelShape(int dimension) : dimension_(dimension) {}
  virtual ~KernelShape() = default;

  int dimension() const { return dimension_; }

  /// J(r), for 0 < r < 1.
  virtual double value(double r) const = 0;
  /// Φ(r), the integral of J(ρ) ρ from r to 1.
  virtual double tail(double r) const = 0;

 private:
  int dimension_;
};

/// The shape that an option names. It lasts as long as the program.
const KernelShape& kernel_shape(problem::Kernel type, int dimension);

/// A shape, which must outlive it, at some horizon.
class Kernel {
 public:
  Kernel(const KernelShape& shape, double horizon)
      : shape_(shape),
        horizon_(horizon),
        inverse_(1 / horizon),
        scale_(inverse_ * inverse_ * (shape.dimension() == 2 ? 1 : inverse_)) {}

  double horizon() const { return horizon_; }

  double operator()(double r) const {
    return scale_ * inverse_ * inverse_ * shape_.value(r * inverse_);
  }
  double tail(double r) const { return scale_ * shape_.tail(r * inverse_); }

 private:
  const KernelShape& shape_;
  double horizon_, inverse_, scale_;
};

inline double ball_volume(int dimension, double radius) {
  return std::numbers::pi * radius * radius * (dimension == 2 ? 1 : 4 * radius / 3);
}

}  // namespace ltn::bonds

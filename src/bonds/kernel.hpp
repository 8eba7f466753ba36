#pragma once

#include <memory>
#include <numbers>

#include "ltn/problem/problem.hpp"

namespace ltn::bonds {

/// The area of the unit sphere.
constexpr double sphere_area(int dimension) { return (dimension == 2 ? 2 : 4) * std::numbers::pi; }

inline double ball_volume(int dimension, double radius) {
  return std::numbers::pi * radius * radius * (dimension == 2 ? 1 : 4 * radius / 3);
}

/// A kernel J for the horizon 1, scaled so that L u(x) = 2 ∫ J(|y − x|) (u(y) − u(x)) dy is the
/// Laplacian of any quadratic. See docs/kernels.md. Each function is for 0 < r ≤ 1; but one that is
/// not bounded goes on for ever, and has a scale of its own.
class KernelShape {
 public:
  explicit KernelShape(int dimension) : dimension_(dimension) {}
  virtual ~KernelShape() = default;

  int dimension() const { return dimension_; }
  virtual bool is_bounded() const { return true; }

  virtual double value(double r) const = 0;
  /// Φ(r), the integral of J(ρ) ρ from r to the end.
  virtual double tail(double r) const = 0;
  /// That of J(ρ) ρ^(d−1).
  virtual double beyond(double r) const = 0;
  /// The share of the Laplacian that comes from within r.
  virtual double share_within(double r) const = 0;

 private:
  int dimension_;
};

/// A shape that needs no more than its name: any but the fractional one.
std::unique_ptr<const KernelShape> kernel_shape(problem::Kernel type, int dimension);

/// The one that a problem asks for. Throws an InputError if the user's own cannot be a kernel.
std::unique_ptr<const KernelShape> kernel_shape(const problem::Problem& problem, int dimension,
                                                const problem::Scales& scales);

/// A shape, which must outlive it, at some horizon.
class Kernel {
 public:
  Kernel(const KernelShape& shape, double horizon)
      : shape_(shape),
        horizon_(horizon),
        inverse_(1 / horizon),
        scale_(inverse_ * inverse_ * (shape.dimension() == 2 ? 1 : inverse_)) {}

  const KernelShape& shape() const { return shape_; }
  double horizon() const { return horizon_; }

  double operator()(double r) const {
    return scale_ * inverse_ * inverse_ * shape_.value(r * inverse_);
  }
  double tail(double r) const { return scale_ * shape_.tail(r * inverse_); }

  /// These two are for any r above 0.
  double beyond(double r) const {
    return has_ended(r) ? 0 : inverse_ * inverse_ * shape_.beyond(r * inverse_);
  }
  double share_within(double r) const {
    return has_ended(r) ? 1 : shape_.share_within(r * inverse_);
  }

 private:
  bool has_ended(double r) const { return r >= horizon_ && shape_.is_bounded(); }

  const KernelShape& shape_;
  double horizon_, inverse_, scale_;
};

}  // namespace ltn::bonds

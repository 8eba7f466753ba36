#pragma once

#include <algorithm>

#include "bonds/kernel.hpp"

namespace ltn::bonds {

/// A kernel as points at some spacing can hold it. Its *core* lies within two spacings, where it
/// may be singular, and only its second moment counts. The *far* part is smooth, and is sampled.
/// See docs/kernels.md.
class SplitKernel {
 public:
  SplitKernel(const Kernel& kernel, double spacing)
      : kernel_(kernel), spacing_(spacing), edge_(kernel(kernel.horizon())) {}

  const Kernel& kernel() const { return kernel_; }
  double spacing() const { return spacing_; }
  double core_radius() const { return 2 * spacing_; }

  /// The share of the kernel that is far.
  double step(double r) const {
    const double q = std::min(r / core_radius(), 1.0);
    return std::pow(q * q * (3 - 2 * q), 2);
  }

  /// Falls from 1 to 0 over one spacing, in place of the horizon's edge. It is centred a little
  /// within that, so as to keep the second moment.
  double ramp(double r) const {
    if (!kernel_.shape().is_bounded()) return 1;
    const double delta = kernel_.horizon();
    const double shift =
        (kernel_.shape().dimension() + 1) * spacing_ * spacing_ / (24 * std::max(delta, spacing_));
    return std::clamp((delta - shift - r) / spacing_ + 0.5, 0.0, 1.0);
  }

  double far(double r) const;

  /// The conductivity that the core amounts to.
  double core() const;

  /// What the core takes from a wall to what lies beyond it, as a film coefficient.
  double film() const;

 private:
  Kernel kernel_;
  double spacing_;
  double edge_;  // the kernel just within the horizon
};

}  // namespace ltn::bonds

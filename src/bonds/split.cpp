#include "bonds/split.hpp"

namespace ltn::bonds {

/// Only the jump at the horizon is spread by the ramp.
double SplitKernel::far(double r) const {
  if (r == 0) return 0;
  if (!kernel_.shape().is_bounded()) return step(r) * kernel_(r);
  const double inner = r < kernel_.horizon() ? kernel_(r) - edge_ : 0;
  return step(r) * std::max(inner + edge_ * ramp(r), 0.0);
}

/// By parts, as the kernel may be singular and its share within a distance is not.
double SplitKernel::core() const {
  constexpr int panels = 16;
  double sum = 0;
  for (int k = 0; k < panels; ++k) {
    const double width = core_radius() / panels;
    sum += (step((k + 1) * width) - step(k * width)) * kernel_.share_within((k + 0.5) * width);
  }
  return sum;
}

/// For a temperature that jumps at the wall, it is 2 ∫ J z·n over half of the core. A kernel like
/// r^(−d−2s) has such a jump only if s < ½, and else the integral is infinite. But the temperature
/// then rises as a power of the depth, and to hold the points on the wall would make the part seem
/// thinner. So distances count as no less than a share of the spacing, which vanishes with 1 − s.
double SplitKernel::film() const {
  constexpr double resolved = 0.15;  // fitted to the fractional Laplacian on a disk
  const double inner = kernel_.share_within(spacing_ / 2);
  if (inner == 0) return 0;
  const double smoothness = std::log2(kernel_.share_within(spacing_) / inner) / 2;  // 1 − s
  const double least = std::clamp(resolved * smoothness, 1e-6, resolved) * spacing_;
  constexpr int panels = 160;
  double sum = 0;
  double outer = core_radius();
  for (int k = 0; k < panels; ++k) {
    const double next = k + 1 < panels ? 0.92 * outer : 0;
    const double middle = (outer + next) / 2;
    sum += (kernel_.share_within(outer) - (next > 0 ? kernel_.share_within(next) : 0)) *
           (1 - step(middle)) / std::hypot(middle, least);
    outer = next;
  }
  return (kernel_.shape().dimension() == 2 ? 4 * std::numbers::inv_pi : 1.5) * sum;
}

}  // namespace ltn::bonds

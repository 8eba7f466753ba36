#pragma once

#include <algorithm>
#include <cmath>

namespace ltn::solid {

/// A force that grows with the extension up to `elastic`, falls linearly to nothing at `final`,
/// and unloads towards the origin. Its state is the share of its energy that is *spent*.
struct Softening {
  double elastic = 0, final = 0;

  /// One whose force would fall faster than at once snaps sooner, and keeps its energy.
  static Softening between(double elastic, double final) {
    const double snap = std::sqrt(elastic * final);
    return {std::min(elastic, snap), std::max(final, snap * (1 + 1e-6))};
  }

  double spent_at(double extension) const {
    return std::clamp((extension - elastic) / (final - elastic), 0.0, 1.0);
  }
  double reach(double spent) const { return elastic + spent * (final - elastic); }
  /// The stiffness that is left, as a share of the first.
  double secant(double spent) const { return (1 - spent) * elastic / reach(spent); }
};

/// The zone in which a crack softens is about E G/σ² long. With fewer than so many points along it,
/// cracks come out too tough and follow the mesh.
constexpr double points_in_zone = 4;

/// The greatest strength that allows that. `stiffness` is E over the spacing.
inline double resolved_strength(double stiffness, double energy) {
  return std::sqrt(stiffness * energy / points_in_zone);
}

}  // namespace ltn::solid

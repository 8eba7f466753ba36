#pragma once

#include <array>

#include "bonds/kernel.hpp"

// The closure of You, Yu and Kamensky for a point x within δ of a 2D boundary with ∂ₙu + ν u = g.
// It is written in terms of r = g − ν u − ∂ₙp, the amount by which the quadratic fit p around x
// misses the condition. So the integrals below only weigh r, and their error cannot spoil a row's
// consistency.

namespace ltn::paper {

/// Q (c uₜ − f − k Δp) = k [ V r(x̄) + M κ (∂ₙp(x̄) − ∂ₙp(x) / (1 − κ s)) ]
struct SideClosure {
  double q = 1;
  double v = 0;
  double m = 0;
};

/// For a point at depth s behind a side of curvature κ, positive where the body is convex; κ s < 1.
SideClosure side_closure(const bonds::Kernel& kernel, double depth, double curvature);

/// Two straight sides, in the order of a walk that has the body on its left.
struct Wedge {
  std::array<Point, 2> normals;    ///< not parallel
  std::array<double, 2> depths{};  ///< of x behind each line; one may be negative if it is concave
};

/// Q (c uₜ − f − k Δp) = k [ μ₁ r₁ + μ₂ r₂ + twist (r₁′ − r₂′) ], with derivatives along that walk.
struct CornerClosure {
  double q = 1;
  std::array<double, 2> mu{};
  double twist = 0;
};

CornerClosure corner_closure(const bonds::Kernel& kernel, const Wedge& wedge);

/// The direction of the walk on a side with this outward normal.
inline Point tangent_of(const Point& normal) { return {-normal.y, normal.x}; }

}  // namespace ltn::paper

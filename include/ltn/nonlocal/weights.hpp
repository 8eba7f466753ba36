#pragma once

#include <memory>
#include <span>
#include <vector>

#include "ltn/nonlocal/kernel.hpp"

namespace ltn::nonlocal {

/// A point within the horizon of x. The list of them includes x itself.
struct Neighbour {
  Point offset;
  double volume = 0;
};

/// A boundary point within the horizon of x, where μ ∂ₙu + ν u = g.
struct Sample {
  Point offset;
  Point normal;
  double area = 0;
  double mu = 1;
  double nu = 0;
  /// Whether g is a given temperature, whose weight must not be negative if u is not to overshoot.
  bool bounds_solution = false;
};

/// The row Q (c uₜ − f) = k [ Σ aⱼ (uⱼ − u) + Σ bₛ (gₛ − νₛ u) ].
struct Weights {
  double q = 1;
  std::vector<double> a;
  std::vector<double> b;
  bool monotone = true;  ///< no aⱼ is negative
};

/// Finds the weights nearest to the kernel's own that make a row exact on quadratics, and drops
/// neighbours until none is negative. It keeps its work space from row to row.
class MonotoneRule {
 public:
  static std::unique_ptr<MonotoneRule> make(const Kernel& kernel);
  virtual ~MonotoneRule() = default;

  /// False if these neighbours are too few, or too nearly in line, for a sound row.
  virtual bool find(std::span<const Neighbour> neighbours, std::span<const Sample> samples,
                    Weights& weights) = 0;
};

}  // namespace ltn::nonlocal

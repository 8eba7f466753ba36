#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "physics/material.hpp"

namespace ltn::physics {

/// The integral of a property over the temperature, from some origin: Θ = ∫ k du, or H = ∫ c du.
///
/// Newton's method may try temperatures at which the law is not positive, or not defined. Its value
/// at the origin stands in there, and `check` tells whether a solution has relied on that.
class Integral {
 public:
  /// Throws an InputError, on this rank alone, if the law fails at the origin.
  Integral(Property property, const problem::Scales& scales, double origin);

  /// Fills the integrals and the property at `places.temperatures`.
  void evaluate(const problem::Places& places, std::span<double> integrals,
                std::span<double> values);

  double origin() const { return origin_; }

  /// Throws an InputError, on this rank alone, if the law fails at these temperatures or on the way
  /// to them.
  void check(const problem::Places& places) const;

 private:
  struct Knot {
    double distance;  // from the origin
    double value;
    double integral;
    double per_width = 0;  // 1 over the distance to the next
  };

  /// A law of the temperature alone is made piecewise linear on each side of the origin, in blocks
  /// that double in length and are added as they are reached. So all ranks have the same function.
  struct Branch {
    double direction = 1;
    std::vector<Knot> knots{};
    std::vector<std::size_t> slots{};  // the first knot of each of a block's equal parts
    std::optional<double> fault{};     // the nearest temperature at which the law fails
    bool runs_out = false;             // it is a callable that gives no number there
  };

  void add_block(Branch& branch);
  /// These distances must ascend.
  std::vector<double> sample(Branch& branch, const std::vector<double>& distances) const;
  bool try_law(std::span<const double> temperatures, std::span<double> values) const;
  std::vector<double> landmarks(std::span<const Point> place, double from, double to) const;
  void look_up(double u, double& integral, double& value);
  void integrate_each(const problem::Places& places, std::span<double> integrals,
                      std::span<double> values) const;

  Property property_;
  problem::Scales scales_;
  double origin_;
  double unit_;  // the length of the first block
  double at_origin_ = 1;
  std::array<Branch, 2> branches_{Branch{-1}, Branch{1}};
};

}  // namespace ltn::physics

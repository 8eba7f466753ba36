#pragma once

#include <optional>
#include <vector>

#include "domain/medium.hpp"
#include "local/links.hpp"
#include "physics/integral.hpp"

namespace ltn::local {

/// Conduction in the cells or bonds of one side whose conductivity is one law of the temperature.
/// Their matrix K is that of a unit conductivity, and never changes.
///
/// For k(u) it acts on Θ = ∫ k du. So it does for a(x) k(u), and K then holds a(x). Any other
/// k(x, u) is left to `Links`.
class Conductor {
 public:
  /// Collective, as is all that changes it. What `medium` refers to must outlive this object.
  Conductor(const domain::Medium& medium, int law, petsc::Matrix stiffness);

  int law() const { return law_; }
  Mat stiffness() const { return stiffness_; }
  Vec unit_diagonal() const { return unit_diagonal_; }
  bool acts_on_integral() const { return !links_; }

  /// Call it when the calling program has changed the law.
  void forget_law();

  /// result += the heat that leaves each node. The rest refer to the last `values`.
  void add_flow(Vec values, Vec result);

  /// What multiplies K at its nodes, and 0 at the others.
  Vec conductivities() const { return conductivities_; }
  /// The size of the largest Θ, which sets the rounding of the flow; 0 if it has none.
  double largest_integral() const { return largest_integral_; }

  /// Must be called before the next two.
  void linearise();
  void add_product(Vec x, Vec result) const;
  petsc::Matrix jacobian() const;

  /// The like of that matrix for another K on the same nodes, and fit for multigrid.
  petsc::Matrix approximation(Mat stiffness) const;

  /// Throws an InputError, on this rank alone, where the law is not positive.
  void check() const;

 private:
  problem::Places places() const { return {points_, {}, 0, scales_, {}, temperatures_}; }
  void scatter(std::span<const double> values, double level, Vec result) const;
  double level_of(std::span<const double> values) const;
  Links links_of(Mat stiffness) const;

  const mesh::Side* side_;
  bool has_bonds_;
  int law_;
  const physics::Property* property_;
  problem::Scales scales_;
  petsc::Matrix stiffness_;
  petsc::Vector unit_diagonal_;
  std::vector<int> nodes_;
  std::vector<Point> points_;
  std::vector<double> temperatures_, values_;
  std::optional<physics::Integral> integral_;
  double largest_integral_ = 0;
  std::optional<Links> links_;
  petsc::Vector conductivities_;
  petsc::Vector potential_;  // Θ; with links, u
  petsc::Vector slopes_;     // of Θ, as they were linearised
  petsc::Vector work_;
};

}  // namespace ltn::local

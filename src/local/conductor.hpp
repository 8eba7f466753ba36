#pragma once

#include <optional>
#include <vector>

#include "domain/medium.hpp"
#include "petsc/matrix.hpp"
#include "physics/integral.hpp"

namespace ltn::local {

/// Conduction in the cells or bonds of one side whose conductivity is one law of the temperature.
/// Their matrix K is that of a unit conductivity, and never changes.
///
/// For k(u) it acts on Θ = ∫ k du. For k(x, u), each pair of nodes conducts by the mean of their k.
class Conductor {
 public:
  /// Collective, as is all that changes it. What `medium` refers to must outlive this object.
  Conductor(const domain::Medium& medium, int law, petsc::Matrix stiffness);

  int law() const { return law_; }
  Mat stiffness() const { return stiffness_; }
  Vec unit_diagonal() const { return unit_diagonal_; }
  bool acts_on_integral() const { return !property_->law->dependence().on_place; }

  /// result += the heat that leaves each node. The rest refer to the last `values`.
  void add_flow(Vec values, Vec result);

  /// k at its nodes, and 0 at the others.
  Vec conductivities() const { return conductivities_; }

  /// Must be called before the next two.
  void linearise();
  void add_product(Vec x, Vec result) const;
  petsc::Matrix jacobian() const;

  /// The like of that matrix for another K on the same nodes, and fit for multigrid.
  petsc::Matrix approximation(Mat stiffness) const;

  /// Throws an InputError, on this rank alone, where the law is not positive.
  void check() const;

 private:
  /// diag(left) K diag(right); a null vector stands for ones.
  struct Term {
    petsc::Vector left, right;
  };

  problem::Places places() const { return {points_, {}, 0, scales_, {}, temperatures_}; }
  void scatter(std::span<const double> values, double level, Vec result) const;
  double level_of(std::span<const double> values) const;
  std::vector<Term> mean_terms() const;

  MPI_Comm comm_;
  int law_;
  const physics::Property* property_;
  problem::Scales scales_;
  petsc::Matrix stiffness_;
  petsc::Vector unit_diagonal_;
  std::vector<int> nodes_;
  std::vector<Point> points_;
  std::vector<double> temperatures_, values_;
  std::optional<physics::Integral> integral_;
  petsc::Vector conductivities_, potential_, work_;
  std::vector<Term> terms_;  // with `diagonal_`, they add up to the Jacobian
  petsc::Vector diagonal_;
};

}  // namespace ltn::local

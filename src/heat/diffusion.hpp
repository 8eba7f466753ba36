#pragma once

#include "heat/blocks.hpp"

namespace ltn::heat {

/// The linear part of one side: H = M u and F = K u.
class Diffusion final : public model::Term {
 public:
  /// Collective. `capacities` is a diagonal that is like M and never negative. The first and the
  /// third argument must outlive this object.
  Diffusion(const space::Space& space, int field, const Blocks& blocks, petsc::Vector capacities);

  model::Traits traits() const override { return blocks_.traits; }
  void add_storage(Vec u, Vec result) const override;
  void add_loss(const model::Instant& at, Vec result) const override;
  double add_rim_loss(const model::Instant& at, Vec result) const override;
  std::unique_ptr<model::Derivative> derivative() const override;
  void add_rates(const model::Instant& at, model::Rates& rates) const override;
  std::vector<Mat> matrices() const override { return {blocks_.stiffness}; }

 private:
  class Slope;

  Vec differences(Vec u) const;

  const space::Layout& layout_;
  int field_;
  const Blocks& blocks_;
  petsc::Vector capacities_;
  petsc::Vector diagonal_;  // of K, without its signs
  double total_;            // of that
  std::vector<int> fixed_;  // among the field's entries, as is the next
  std::vector<int> rim_;    // fixed or tied
  petsc::Matrix rim_rows_;  // of K
  petsc::Vector differences_;
};

}  // namespace ltn::heat

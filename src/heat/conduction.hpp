#pragma once

#include "heat/blocks.hpp"
#include "heat/breakable.hpp"

namespace ltn::heat {

/// Conduction in those cells or bonds of one side whose conductivity is one law of the temperature
/// or the time. Their matrix K is that of a unit conductivity, and never changes. This is what all
/// kinds of such term share; see "Materials" in docs/method.md.
class Conduction : public model::Term {
 public:
  /// All of it must outlive the term.
  struct Place {
    const space::Space& space;
    int field;
    domain::Medium medium;
    const Blocks& blocks;
    int law;
    const BreakableBonds* breakable = nullptr;
  };

  explicit Conduction(const Place& place);

  model::Traits traits() const override { return model::Traits::nonlinear(); }
  void add_rates(const model::Instant& at, model::Rates& rates) const override;
  void check_laws(const model::Instant& at) const override;
  std::vector<Mat> matrices() const override { return {stiffness_}; }

 protected:
  /// Collective. What multiplies K at each of `nodes_`.
  virtual std::vector<double> conductivities(const model::Instant& at) const = 0;
  /// May throw an InputError on one rank.
  virtual void check_more(const problem::Places& /*places*/) const {}

  std::vector<double> temperatures_in(Vec u) const;
  problem::Places places_with(std::span<const double> temperatures, double time = 0) const {
    return {points_, {}, time, place_.medium.scales, {}, temperatures};
  }
  /// Adds K's diagonal, times a factor for each of `nodes_`, to a whole vector.
  template <class Factor>
  void add_scaled_diagonal(Factor factor, Vec result) const {
    const petsc::Writing all(result);
    const auto own = all.subspan(layout().offset(place_.field));
    for (std::size_t k = 0; k < nodes_.size(); ++k) own[nodes_[k]] += diagonal_[k] * factor(k);
  }
  /// Collective. A sparse matrix that acts nearly as K does.
  petsc::Matrix sparse_stiffness() const;

  const space::Layout& layout() const { return place_.space.layout(); }
  const physics::Property& property() const {
    return place_.medium.materials[place_.law].conductivity;
  }

  Place place_;
  Mat stiffness_;
  std::vector<int> nodes_;  // the owned ones that K touches
  std::vector<Point> points_;
  std::vector<double> diagonal_;  // of K, at those
};

/// Collective. For k(u), and for a(x) k(u), where K holds a(x): F = K Θ, with Θ = ∫ k du.
std::unique_ptr<Conduction> kirchhoff_conduction(const Conduction::Place& place);

/// Collective. For k(x, t) in finite elements, whose matrix is made anew for each time.
std::unique_ptr<Conduction> reassembled_conduction(const Conduction::Place& place);

/// Collective. For any other k(x, t, u), and for bonds that break: each pair of nodes that K joins
/// has a k of its own.
std::unique_ptr<Conduction> pairwise_conduction(const Conduction::Place& place);

}  // namespace ltn::heat

#pragma once

#include "bonds/graph.hpp"

namespace ltn::heat {

/// What varies with the place: a graded conductivity, and the way round an axis.
class Grading final : public bonds::BondLaw {
 public:
  /// Collective. Every rank throws an InputError if a conductivity is not positive in some cell.
  /// What `medium` refers to must outlive this object.
  explicit Grading(const domain::Medium& medium);

  void scale_bonds(const bonds::Cloud& cloud, const bonds::Network& network, int point,
                   std::span<double> weights) const override;
  double cell_factor(const bonds::Cloud& cloud, const bonds::CellTerm& cell) const override;

 private:
  const physics::Property& conductivity_at(const bonds::CloudPoint& point) const {
    return medium_.materials[medium_.domain.bodies[point.body].region].conductivity;
  }

  domain::Medium medium_;
};

}  // namespace ltn::heat

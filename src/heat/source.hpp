#pragma once

#include "heat/blocks.hpp"

namespace ltn::heat {

/// The sources of one side that ignore the temperature: F = −supply(t).
class Source final : public model::Term {
 public:
  /// The layout must outlive this object.
  Source(const space::Layout& layout, int field, Supply supply)
      : layout_(layout), field_(field), supply_(std::move(supply)) {}

  model::Traits traits() const override { return {.internal = false}; }

  void add_loss(const model::Instant& at, Vec result) const override {
    petsc::check(VecAXPY(space::WriteFields(layout_, result)[field_], -1, supply_.at(at.time)));
  }

  std::unique_ptr<model::Derivative> derivative() const override { return nullptr; }

  void add_rates(const model::Instant& at, model::Rates& rates) const override {
    const auto [sum, gross] = petsc::own_sums(supply_.at(at.time));
    rates.supplied += sum;
    rates.gross += gross;
  }

  double farthest_pull(const model::Instant& at, double sign, double) const override {
    const bool drives = std::ranges::any_of(petsc::Reading(supply_.at(at.time)),
                                            [sign](double heat) { return sign * heat > 0; });
    return (drives ? 1 : -1) * std::numeric_limits<double>::infinity();
  }

  void read_laws(Vec) override { supply_.forget(); }

 private:
  const space::Layout& layout_;
  int field_;
  Supply supply_;
};

}  // namespace ltn::heat

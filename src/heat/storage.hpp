#pragma once

#include <optional>
#include <vector>

#include "heat/masses.hpp"
#include "model/term.hpp"
#include "physics/integral.hpp"
#include "space/discretisation.hpp"

namespace ltn::heat {

/// The part of H(u) that is not linear: capacities that follow the temperature, and latent heat.
///
/// It is lumped, and a tied node's share goes to those that it follows. So the heat of an unknown
/// depends on that unknown alone, and can be inverted. See "Materials" in docs/method.md.
class Storage final : public model::Term {
 public:
  /// Collective. Null if no material needs it. `capacities` are those of the linear part of H,
  /// pooled. The discretisation must outlive the term.
  static std::unique_ptr<Storage> make(const space::Discretisation& discretisation,
                                       const space::Space& space,
                                       const std::array<const PartValues*, 2>& masses,
                                       petsc::Vector capacities);

  model::Traits traits() const override;
  void read_laws(Vec u) override;
  void add_storage(Vec u, Vec result) const override;
  std::unique_ptr<model::Derivative> derivative() const override;
  void add_magnitudes(const model::Instant& at, double shift, Vec result) const override;
  void check_laws(const model::Instant& at) const override;

  /// The step has been planned to bring a certain heat. These change it to the one that does, so
  /// that it leaps over no melting range and no peak of a capacity.
  void correct_step(Vec u, Vec slopes, Vec step) const override;
  void correct_trend(Vec u, Vec step) const override;

  /// Where a step brings an entry more than `slack` times its `heat`, shortens it to bring just
  /// that. `linear` is the capacity that each entry has besides this storage.
  void shorten(Vec from, Vec linear, Vec heat, double slack, Vec step) const;

 private:
  class Slope;

  /// The heat that some entries hold in a unit of volume, and its slope.
  struct Holding {
    std::vector<double> temperatures, heats, slopes;
  };

  /// One capacity or one melting range, with the entries that hold some of it.
  struct Law {
    const physics::Property* capacity = nullptr;  // or else it melts
    physics::Melting melting{};
    std::vector<int> entries{};
    std::vector<double> masses{};
    std::vector<Point> places{};
    mutable std::optional<physics::Integral> integral{};  // it is tabulated as far as it is asked
    mutable Holding last{};

    bool melts() const { return capacity == nullptr; }
    std::vector<double> temperatures_in(Vec u) const;
  };

  Storage(const space::Discretisation& discretisation, std::vector<Law> laws,
          petsc::Vector capacities)
      : discretisation_(discretisation),
        laws_(std::move(laws)),
        capacities_(std::move(capacities)) {}

  Holding evaluate(const Law& law, std::span<const Point> places,
                   std::vector<double> temperatures) const;
  /// Of all the law's entries. It lasts until the next call.
  const Holding& holding(const Law& law, Vec u) const;
  /// Of entries that ascend, by all laws and with their masses.
  Holding held_by(std::span<const int> entries, std::span<const double> temperatures) const;
  /// result += factor · dH/du, of the melting ranges or of the capacities.
  void add_slopes(Vec u, bool of_melting, double factor, Vec result) const;
  void follow_melting(Vec from, Vec sensible, Vec step) const;

  const space::Discretisation& discretisation_;
  std::vector<Law> laws_;
  petsc::Vector capacities_;
};

}  // namespace ltn::heat

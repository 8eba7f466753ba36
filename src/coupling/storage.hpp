#pragma once

#include <optional>
#include <vector>

#include "coupling/constraints.hpp"
#include "physics/integral.hpp"

namespace ltn::coupling {

/// The part of H(u) that is not linear: capacities that follow the temperature, and latent heat.
///
/// It is lumped, and a tied node's share goes to those that it follows. So the heat of an unknown
/// depends on that unknown alone, and can be inverted.
class Storage {
 public:
  /// Collective. The discretisation must outlive this object.
  Storage(const Discretisation& discretisation, const Constraints& constraints,
          const std::array<const local::PartValues*, 2>& masses);

  bool empty() const { return terms_.empty(); }
  bool melts() const { return melts_; }
  /// Whether any capacity follows the temperature.
  bool has_laws() const { return has_laws_; }

  /// Collective. result += that heat. The rest refer to the last call.
  void add_heat(Vec state, Vec result);

  /// Its derivative, in two parts; null if it is empty.
  Vec capacities() const { return capacities_; }
  Vec melting_rates() const { return melting_rates_; }
  /// The size of the numbers from which each entry's heat is found, which sets its rounding.
  Vec magnitudes() const { return magnitudes_; }

  /// A step from `state` that has been planned with the slope of H there brings a certain heat.
  /// This changes it to the step that brings that heat, so that it does not leap over a melting
  /// range. `sensible` is the heat capacity of each entry.
  void temper(Vec state, Vec sensible, Vec step) const;

  /// For other temperatures than those of the last call, which stay in force: result += factor ·
  /// heat.
  void add_heat_aside(double factor, Vec state, Vec result);

  /// Where a step from `state` brings an entry more than `slack` times its `heat`, shortens it to
  /// bring just that. `linear` is the capacity that each entry has besides this storage.
  void shorten(Vec state, Vec linear, Vec heat, double slack, Vec step);

  /// Throws an InputError, on this rank alone, where a capacity is not positive.
  void check() const;

 private:
  /// The entries that hold some of one law.
  struct Term {
    const physics::Property* capacity = nullptr;  // or else it melts
    physics::Melting melting{};
    std::vector<int> entries{};
    std::vector<double> masses{}, temperatures{};
    std::vector<Point> places{};
    std::optional<physics::Integral> integral{};
  };

  /// The heat that some entries hold, and its slope.
  struct Holding {
    std::vector<double> heats, slopes;
  };

  /// Of a unit of volume.
  Holding evaluate(Term& term, std::span<const Point> places,
                   std::span<const double> temperatures) const;
  /// Of entries that ascend.
  Holding held_by(std::span<const int> entries, std::span<const double> temperatures);
  void make_integral(Term& term) const;

  const Discretisation& discretisation_;
  std::vector<Term> terms_;
  bool melts_ = false, has_laws_ = false;
  petsc::Vector capacities_, melting_rates_, magnitudes_;
};

}  // namespace ltn::coupling

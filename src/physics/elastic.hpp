#pragma once

#include <array>
#include <optional>

#include "ltn/problem/problem.hpp"

namespace ltn::physics {

/// What a material is like at one place and temperature.
struct Moduli {
  double young = 0, poisson = 0;
  double strain = 0;  ///< that the heat gives it

  double shear() const { return young / (2 * (1 + poisson)); }
};

/// The mechanical settings of a region.
struct Elastic {
  problem::Field young, poisson, expansion;
  std::optional<problem::Field> stress_free;
  std::array<problem::Field, 3> force;

  /// The places have temperatures, and `free` those of no stress. Throws an InputError, on this
  /// rank alone, for values that no material has.
  void evaluate(const problem::Places& places, std::span<const double> free,
                std::span<Moduli> result) const;

  /// Whether its stiffness may differ from one step to the next.
  bool may_change() const {
    return young.depends_on_temperature() || poisson.depends_on_temperature() ||
           young.is_callable() || poisson.is_callable();
  }
  /// Whether the two strain alike.
  bool is_like(const Elastic& other) const;
};

/// The settings of a region or a joint that can break.
struct Brittle {
  problem::Field energy;
  std::optional<problem::Field> strength, weibull{};

  struct Values {
    double energy = 0, strength = 0;
    std::optional<double> weibull;
  };
  /// Throws an InputError, on this rank alone, for values that cannot be.
  std::vector<Values> evaluate(const problem::Places& places) const;

  bool is_like(const Brittle& other) const;
};

/// What holds or loads a part of the boundary.
struct Loading {
  /// Along x, y and z, and then along the outward normal.
  std::array<std::optional<problem::Field>, 4> displacement;
  std::array<std::optional<problem::Field>, 3> traction;
  std::optional<problem::Field> pressure;

  bool holds() const;
  bool loads() const;

  /// The force on a unit of area, at places with normals. It may throw an InputError on one rank.
  std::vector<Point> tractions(const problem::Places& places) const;
};

Loading loading_of(const problem::BoundarySettings& settings);

/// For facets that are in the boundaries with these keys. If none of those has a mechanical
/// setting, `outer` ones take those that were given without a name. Throws an InputError if two
/// disagree.
Loading loading_of(const problem::Problem& problem, const std::vector<std::string>& keys,
                   bool outer);

}  // namespace ltn::physics

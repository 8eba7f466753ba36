#pragma once

#include <optional>

#include "physics/region.hpp"

namespace ltn::physics {

/// The constants of radiation, in a problem's units.
struct BlackBody {
  explicit BlackBody(const problem::Problem& problem)
      : absolute_zero(problem.absolute_zero.value_or(0)),
        stefan_boltzmann(problem.stefan_boltzmann.value_or(5.670374419e-8)) {}

  /// σ (A⁴ − B⁴) over A − B, with both temperatures from absolute zero.
  double conductance(double first, double second) const {
    const double a = std::abs(first - absolute_zero);
    const double b = std::abs(second - absolute_zero);
    return stefan_boltzmann * (a * a + b * b) * (a + b);
  }

  double absolute_zero, stefan_boltzmann;
};

/// The heat flux ε σ (T⁴ − A⁴) that leaves.
struct Radiation : BlackBody {
  problem::Field emissivity;
  problem::Field ambient;
};

/// What holds on a part of the outer boundary.
struct Condition {
  problem::BoundaryType type = problem::BoundaryType::flux;
  problem::Field value;
  problem::Field coefficient;
  std::optional<Radiation> radiation{};

  bool has_coefficient() const {
    return type == problem::BoundaryType::convection || type == problem::BoundaryType::robin;
  }
  /// Whether its value is the temperature itself.
  bool gives_temperature() const {
    return type == problem::BoundaryType::dirichlet || type == problem::BoundaryType::exterior;
  }
  bool is_insulated() const {
    return type == problem::BoundaryType::flux && value.is_zero() && !radiation;
  }
  bool depends_on_temperature() const {
    return radiation || value.depends_on_temperature() || coefficient.depends_on_temperature();
  }
  /// Whether it can set the level of the temperature.
  bool anchors() const {
    return gives_temperature() || !coefficient.is_zero() || depends_on_temperature();
  }
};

/// Whether the user gave a type under one of these keys.
bool has_type(const problem::Problem& problem, const Keys& keys);

/// Whether the user gave a type or a value of a condition under a key.
bool has_condition(const problem::Problem& problem, const std::string& key);

/// Those for which that is so.
Keys thermal_keys(const problem::Problem& problem, Keys keys);

/// For facets that are in the boundaries with these keys, and in front of the given region.
Condition condition_of(const problem::Problem& problem, const Keys& keys,
                       const std::string& region_name, const RegionData& region);

/// What the user should know of the defaults that these keys leave to the program, or nothing.
std::string default_notice(const problem::Problem& problem, const Keys& keys);

}  // namespace ltn::physics

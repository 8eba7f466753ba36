#pragma once

#include <optional>

#include "physics/region.hpp"

namespace ltn::physics {

/// The heat flux ε σ (T⁴ − A⁴) that leaves, with both temperatures from absolute zero.
struct Radiation {
  problem::Field emissivity;
  problem::Field ambient;
  double absolute_zero = 0;
  double stefan_boltzmann = 0;
};

/// What holds on a part of the outer boundary.
struct Condition {
  problem::BoundaryType type = problem::BoundaryType::flux;
  problem::Field value;
  problem::Field coefficient;
  std::optional<Radiation> radiation{};

  bool is_insulated() const {
    return type == problem::BoundaryType::flux && value.is_zero() && !radiation;
  }
  bool depends_on_temperature() const {
    return radiation || value.depends_on_temperature() || coefficient.depends_on_temperature();
  }
  /// Whether it can set the level of the temperature.
  bool anchors() const {
    return type == problem::BoundaryType::dirichlet || !coefficient.is_zero() ||
           depends_on_temperature();
  }
};

/// Whether the user gave a type under one of these keys.
bool has_type(const problem::Problem& problem, const Keys& keys);

/// For facets that are in the boundaries with these keys, and in front of the given region.
Condition condition_of(const problem::Problem& problem, const Keys& keys,
                       const std::string& region_name, const RegionData& region);

/// What the user should know of the defaults that these keys leave to the program, or nothing.
std::string default_notice(const problem::Problem& problem, const Keys& keys);

}  // namespace ltn::physics

#pragma once

#include <span>

#include "physics/region.hpp"

namespace ltn::physics {

/// What holds on a part of the outer boundary.
struct Condition {
  problem::BoundaryType type = problem::BoundaryType::flux;
  problem::Field value;
  problem::Field coefficient;

  bool is_insulated() const { return type == problem::BoundaryType::flux && value.is_zero(); }
  /// Whether it can set the level of the temperature.
  bool anchors() const {
    return type == problem::BoundaryType::dirichlet ||
           (type != problem::BoundaryType::flux && !coefficient.is_zero());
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

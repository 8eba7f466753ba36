#include "physics/boundary.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ltn/petsc/error.hpp"

namespace ltn::physics {
namespace {

using problem::BoundarySettings;
using problem::BoundaryType;

/// The settings that hold for some facets, with a type, and the start of their options' names.
struct Ruling {
  BoundarySettings settings;
  std::string option;

  bool has_coefficient() const {
    return settings.type == BoundaryType::convection || settings.type == BoundaryType::robin;
  }
};

/// A boundary with no type of its own varies the condition of all other facets.
Ruling ruling_of(const problem::Problem& problem, const std::string* key) {
  Ruling ruling{{}, "-boundary_"};
  if (key != nullptr) ruling = {problem.boundaries.at(*key), "-boundary_" + *key + "_"};
  BoundarySettings& own = ruling.settings;
  if (own.type) return ruling;
  const BoundarySettings& others = problem.other_boundaries;
  own.type = others.type.value_or(BoundaryType::flux);
  if (!own.value) own.value = others.value;
  if (!own.coefficient) own.coefficient = others.coefficient;
  return ruling;
}

bool same_field(const std::optional<problem::Field>& a, const std::optional<problem::Field>& b) {
  return a && b ? same_formula(*a, *b) : !a && !b;
}

Ruling ruling_of(const problem::Problem& problem, const Keys& keys) {
  Ruling first = ruling_of(problem, keys.empty() ? nullptr : keys.data());
  for (std::size_t i = 1; i < keys.size(); ++i) {
    BoundarySettings a = first.settings;
    BoundarySettings b = ruling_of(problem, &keys[i]).settings;
    if (a.type != BoundaryType::dirichlet) {
      a.value = a.value.value_or(0.0);
      b.value = b.value.value_or(0.0);
    }
    if (a.type != b.type || !same_field(a.value, b.value) ||
        !same_field(a.coefficient, b.coefficient))
      throw InputError(fmt::format(
          "The conditions of the boundaries {} and {} disagree, and some facets are in both. Set "
          "only one of them, or put each facet in one physical group.",
          keys[0], keys[i]));
  }
  return first;
}

}  // namespace

bool has_type(const problem::Problem& problem, const Keys& keys) {
  return std::ranges::any_of(
      keys, [&](const std::string& key) { return problem.boundaries.at(key).type.has_value(); });
}

Condition condition_of(const problem::Problem& problem, const Keys& keys,
                       const std::string& region_name, const RegionData& region) {
  const Ruling ruling = ruling_of(problem, keys);
  const BoundarySettings& given = ruling.settings;
  if (ruling.has_coefficient() && !given.coefficient)
    throw InputError(fmt::format(
        "A convection or robin boundary needs a coefficient. Give {}coefficient.", ruling.option));
  if (!ruling.has_coefficient() && given.coefficient)
    throw InputError(
        fmt::format("{0}coefficient has no effect on a flux or dirichlet boundary. Remove it, or "
                    "give {0}type convection or robin.",
                    ruling.option));
  Condition condition{given.type.value_or(BoundaryType::flux), given.value.value_or(0.0),
                      given.coefficient.value_or(0.0)};
  if (given.value || condition.type != BoundaryType::dirichlet) return condition;
  if (!region.exact)
    throw InputError(fmt::format(
        "A dirichlet boundary of the region {} has no value. Give {}value, or an exact solution.",
        region_name, ruling.option));
  condition.value = *region.exact;
  return condition;
}

std::string default_notice(const problem::Problem& problem, const Keys& keys) {
  const Ruling ruling = ruling_of(problem, keys);
  if (!ruling.has_coefficient() || ruling.settings.value) return "";
  return ruling.option + "value is not given, and is taken as 0.";
}

}  // namespace ltn::physics

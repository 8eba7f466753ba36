#include "physics/boundary.hpp"

#include <fmt/format.h>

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
  if (!own.emissivity) own.emissivity = others.emissivity;
  if (!own.ambient && own.emissivity) own.ambient = others.ambient;
  return ruling;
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
    if (a.type != b.type || !same_formula(a.value, b.value) ||
        !same_formula(a.coefficient, b.coefficient) || !same_formula(a.emissivity, b.emissivity) ||
        !same_formula(a.ambient, b.ambient))
      throw InputError(fmt::format(
          "The conditions of the boundaries {} and {} disagree, and some facets are in both. Set "
          "only one of them, or put each facet in one physical group.",
          keys[0], keys[i]));
  }
  return first;
}

std::optional<Radiation> radiation_of(const problem::Problem& problem, const Ruling& ruling) {
  const BoundarySettings& given = ruling.settings;
  const auto refuse = [&](const char* text) {
    return InputError(fmt::format(fmt::runtime(text), ruling.option));
  };
  if (!given.emissivity && given.ambient)
    throw refuse("{0}ambient has no effect without {0}emissivity. Give that, or remove it.");
  if (!given.emissivity || given.emissivity->is_zero()) return std::nullopt;
  if (given.type != BoundaryType::flux && given.type != BoundaryType::convection)
    throw refuse(
        "{0}emissivity adds radiation to a flux or convection boundary only. Remove it, "
        "or change {0}type.");
  if (!given.ambient && (given.type != BoundaryType::convection || !given.value))
    throw refuse("{0}emissivity needs the temperature of the surroundings. Give {0}ambient.");
  return Radiation{BlackBody(problem), *given.emissivity,
                   given.ambient.value_or(given.value.value_or(0.0))};
}

}  // namespace

bool has_type(const problem::Problem& problem, const Keys& keys) {
  return std::ranges::any_of(
      keys, [&](const std::string& key) { return problem.boundaries.at(key).type.has_value(); });
}

bool has_condition(const problem::Problem& problem, const std::string& key) {
  const BoundarySettings& given = problem.boundaries.at(key);
  return given.type || given.value || given.coefficient || given.emissivity || given.ambient;
}

Keys thermal_keys(const problem::Problem& problem, Keys keys) {
  std::erase_if(keys, [&](const std::string& key) { return !has_condition(problem, key); });
  return keys;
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
                      given.coefficient.value_or(0.0), radiation_of(problem, ruling)};
  if (condition.gives_temperature() && condition.value.depends_on_temperature())
    throw InputError(fmt::format(
        "{}value is the temperature of {} boundary, so it cannot use u. Correct it.", ruling.option,
        condition.type == BoundaryType::exterior ? "an exterior" : "a dirichlet"));
  if (condition.type == BoundaryType::exterior && !given.value)
    condition.value = region.exact.value_or(0.0);
  if (given.value || condition.type != BoundaryType::dirichlet) return condition;
  if (!region.exact)
    throw InputError(fmt::format(
        "A dirichlet boundary of the region {} has no value. Give {}value, or an exact solution.",
        region_name, ruling.option));
  condition.value = *region.exact;
  return condition;
}

std::string default_notice(const problem::Problem& problem, const Keys& keys) {
  const Ruling ruling = ruling_of(problem, thermal_keys(problem, keys));
  if (!ruling.has_coefficient() || ruling.settings.value) return "";
  return ruling.option + "value is not given, and is taken as 0.";
}

}  // namespace ltn::physics

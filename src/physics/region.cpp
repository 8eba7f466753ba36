#include "physics/region.hpp"

#include <fmt/core.h>

#include "ltn/petsc/error.hpp"

namespace ltn::physics {
namespace {

using problem::Problem;
using problem::RegionSettings;

/// The one value that these keys give to a property, if any does.
template <class T>
std::optional<T> own_value(const Problem& problem, const Keys& keys,
                           std::optional<T> RegionSettings::*property, const char* name) {
  std::optional<T> value;
  std::string giver;
  for (const std::string& key : keys) {
    const std::optional<T>& given = problem.regions.at(key).*property;
    if (!given) continue;
    bool agree = !value;
    if constexpr (std::is_enum_v<T>) {
      agree = agree || *value == *given;
    } else {
      agree = agree || same_formula(*value, *given);
    }
    if (!agree)
      throw InputError(fmt::format(
          "-region_{0}_{2} and -region_{1}_{2} disagree, and some cells are in both regions. Give "
          "them one value, or put each cell in one physical group.",
          giver, key, name));
    value = given;
    giver = key;
  }
  return value;
}

template <class T>
std::optional<T> value_for(const Problem& problem, const Keys& keys,
                           std::optional<T> RegionSettings::*property, const char* name) {
  const std::optional<T> own = own_value(problem, keys, property, name);
  return own ? own : problem.all_regions.*property;
}

/// Formulas in h and δ are told apart by their values for two choices of those.
bool same_values(const problem::Scalar& a, const problem::Scalar& b) {
  const auto alike = [&](const problem::Scales& scales) {
    return std::abs(a(scales) - b(scales)) <= 1e-12 * std::abs(a(scales));
  };
  return alike({1, 1}) && alike({0.1, 0.35});
}

}  // namespace

RegionData region_data(const Problem& problem, const Keys& keys) {
  RegionData data;
  data.conductivity =
      value_for(problem, keys, &RegionSettings::conductivity, "conductivity").value_or(1.0);
  data.capacity = value_for(problem, keys, &RegionSettings::capacity, "capacity").value_or(1.0);
  data.source = value_for(problem, keys, &RegionSettings::source, "source").value_or(0.0);
  data.exact = value_for(problem, keys, &RegionSettings::exact, "exact");
  data.initial = value_for(problem, keys, &RegionSettings::initial, "initial")
                     .value_or(data.exact.value_or(0.0));
  return data;
}

std::optional<problem::Model> own_model(const Problem& problem, const Keys& keys) {
  return own_value(problem, keys, &RegionSettings::model, "model");
}

std::optional<problem::Field> own_exact(const Problem& problem, const Keys& keys) {
  return own_value(problem, keys, &RegionSettings::exact, "exact");
}

bool same_material(const RegionData& a, const RegionData& b) {
  return same_values(a.conductivity, b.conductivity) && same_values(a.capacity, b.capacity);
}

}  // namespace ltn::physics

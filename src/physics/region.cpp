#include "physics/region.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "ltn/petsc/error.hpp"
#include "problem/validate.hpp"

namespace ltn::physics {
namespace {

using problem::Problem;
using problem::RegionSettings;

[[noreturn]] void refuse_disagreement(const std::string& first, const std::string& second,
                                      const char* name) {
  throw InputError(fmt::format(
      "-region_{0}_{2} and -region_{1}_{2} disagree, and some cells are in both regions. Give "
      "them one value, or put each cell in one physical group.",
      first, second, name));
}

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
    if (!agree) refuse_disagreement(giver, key, name);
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

/// A property that may be a number or a law. A region's own setting of either kind wins.
void choose_either(const Problem& problem, const Keys& keys, const char* name,
                   std::optional<problem::Scalar> RegionSettings::*constant,
                   std::optional<problem::Field> RegionSettings::*varying, problem::Scalar& number,
                   std::optional<problem::Field>& law) {
  auto own = own_value(problem, keys, constant, name);
  law = own_value(problem, keys, varying, name);
  if (own && law) refuse_disagreement(keys.front(), keys.back(), name);
  if (!own && !law) {
    own = problem.all_regions.*constant;
    law = problem.all_regions.*varying;
  }
  number = own.value_or(1.0);
}

/// Formulas in h and δ are told apart by their values for two choices of those.
bool same_values(const problem::Scalar& a, const problem::Scalar& b) {
  const auto alike = [&](const problem::Scales& scales) {
    const double first = a(scales);
    const double second = b(scales);
    return first == second || (std::isnan(first) && std::isnan(second)) ||
           std::abs(first - second) <= 1e-12 * std::abs(first);
  };
  return alike({1, 1}) && alike({0.1, 0.35});
}

}  // namespace

bool same_formula(const problem::Scalar& a, const problem::Scalar& b) {
  return a.text() == b.text() && same_values(a, b);
}

RegionData region_data(const Problem& problem, const Keys& keys) {
  RegionData data;
  using S = RegionSettings;
  choose_either(problem, keys, "conductivity", &S::conductivity, &S::varying_conductivity,
                data.conductivity, data.conductivity_law);
  choose_either(problem, keys, "capacity", &S::capacity, &S::varying_capacity, data.capacity,
                data.capacity_law);
  constexpr std::array entries{&S::conductivity_xx, &S::conductivity_yy, &S::conductivity_zz,
                               &S::conductivity_xy, &S::conductivity_xz, &S::conductivity_yz};
  for (std::size_t k = 0; k < entries.size(); ++k)
    data.tensor[k] = value_for(problem, keys, entries[k],
                               fmt::format("conductivity_{}", tensor_entries[k]).c_str());
  data.latent_heat = value_for(problem, keys, &S::latent_heat, "latent_heat");
  data.solidus = value_for(problem, keys, &S::solidus, "solidus");
  data.liquidus = value_for(problem, keys, &S::liquidus, "liquidus");
  data.source = value_for(problem, keys, &S::source, "source").value_or(0.0);
  if (data.source.depends_on_temperature()) data.feedback = std::exchange(data.source, 0.0);
  data.exact = value_for(problem, keys, &RegionSettings::exact, "exact");
  data.initial = value_for(problem, keys, &RegionSettings::initial, "initial")
                     .value_or(data.exact.value_or(0.0));
  RegionSettings own;
  for (const auto& [name, member] : problem::mechanical_region_members)
    own.*member = value_for(problem, keys, member, name);
  if (own.young && own.poisson)
    data.elastic = {
        *own.young,
        *own.poisson,
        own.expansion.value_or(0.0),
        own.stress_free,
        {own.force_x.value_or(0.0), own.force_y.value_or(0.0), own.force_z.value_or(0.0)}};
  if (own.fracture_energy) data.brittle = {*own.fracture_energy, own.strength, own.weibull};
  return data;
}

bool can_break(const Problem& problem, const Keys& keys) {
  return value_for(problem, keys, &RegionSettings::fracture_energy, "fracture_energy").has_value();
}

std::optional<problem::Model> own_model(const Problem& problem, const Keys& keys) {
  return own_value(problem, keys, &RegionSettings::model, "model");
}

std::optional<problem::Field> own_exact(const Problem& problem, const Keys& keys) {
  return own_value(problem, keys, &RegionSettings::exact, "exact");
}

bool same_material(const RegionData& a, const RegionData& b) {
  const auto alike = [](const auto& p, const auto& q) { return same_formula(p, q); };
  if ((a.brittle || b.brittle) && !(a.brittle && b.brittle && a.brittle->is_like(*b.brittle) &&
                                    a.elastic && b.elastic && a.elastic->is_like(*b.elastic)))
    return false;
  return same_values(a.conductivity, b.conductivity) && same_values(a.capacity, b.capacity) &&
         alike(a.conductivity_law, b.conductivity_law) && alike(a.capacity_law, b.capacity_law) &&
         std::ranges::equal(a.tensor, b.tensor, alike) && alike(a.latent_heat, b.latent_heat) &&
         (!a.latent_heat || (alike(a.solidus, b.solidus) && alike(a.liquidus, b.liquidus)));
}

}  // namespace ltn::physics

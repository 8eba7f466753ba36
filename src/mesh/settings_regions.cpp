#include <fmt/core.h>

#include "ltn/petsc/error.hpp"
#include "ltn/problem/names.hpp"
#include "settings.hpp"

namespace ltn::mesh::input {
namespace {

using problem::Model;
using problem::Problem;
using problem::RegionSettings;

/// The one value that these keys give to a property, if any does.
template <class T>
std::optional<T> own_setting(const Problem& problem, const Keys& keys,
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
std::optional<T> setting(const Problem& problem, const Keys& keys,
                         std::optional<T> RegionSettings::*property, const char* name) {
  const std::optional<T> own = own_setting(problem, keys, property, name);
  return own ? own : problem.all_regions.*property;
}

std::optional<Model> model_in_name(const std::string& name) {
  if (name.starts_with("nonlocal")) return Model::nonlocal;
  if (name.starts_with("collar")) return Model::collar;
  if (name.starts_with("local")) return Model::local;
  return {};
}

problem::Field collar_value(const Problem& problem, const std::vector<RegionSource>& sources,
                            const RegionSource& collar, const std::string& name) {
  if (problem.collar_value) return *problem.collar_value;
  auto exact = own_setting(problem, collar.keys, &RegionSettings::exact, "exact");
  if (!exact) exact = exact_of(problem, collar.donor < 0 ? Keys{} : sources[collar.donor].keys);
  if (exact) return *exact;
  throw InputError(fmt::format(
      "The collar region {} has no values. Give -collar_value, or one exact solution for it.",
      name));
}

void require_exact_everywhere(const std::vector<Region>& regions) {
  const Region* with = nullptr;
  const Region* without = nullptr;
  for (const Region& region : regions)
    if (region.model != Model::collar) (region.exact ? with : without) = &region;
  if (with != nullptr && without != nullptr)
    throw InputError(
        fmt::format("The region {0} has an exact solution and the region {1} has none. Give "
                    "-region_{1}_exact or -exact as well, or none at all.",
                    with->name, without->name));
}

[[noreturn]] void refuse_unknown_key(const std::string& key, const std::vector<Group>& groups,
                                     const std::string& kind, const std::string& paths) {
  std::vector<std::string> titles;
  titles.reserve(groups.size());
  for (const Group& group : groups) titles.push_back(group.title);
  const std::string cure =
      titles.empty()
          ? fmt::format("It has no {} groups: define physical groups in Gmsh.", kind)
          : fmt::format("Did you mean {}?", problem::nearest(problem::option_name(key), titles));
  throw InputError(
      fmt::format("-{0}_{1}_...: there is no {0} {1} in {2}. {3}", kind, key, paths, cure));
}

}  // namespace

std::vector<Keys> match_keys(const Keys& keys, const std::vector<Group>& groups,
                             const std::string& kind, const std::string& paths) {
  std::vector<Keys> matches(groups.size());
  for (const std::string& key : keys) {
    const std::string name = problem::option_name(key);
    const bool named = !name.empty() && std::ranges::count(groups, name, &Group::name) > 0;
    bool found = false;
    for (std::size_t i = 0; i < groups.size(); ++i) {
      if (name != (named ? groups[i].name : std::to_string(groups[i].tag))) continue;
      if (named && groups[i].title != name)
        throw InputError(fmt::format(
            "-{0}_{1}_...: options write the names of several groups in {2} as {3}. Use a tag "
            "number, such as -{0}_{4}_..., or rename them.",
            kind, key, paths, name, groups[i].tag));
      matches[i].push_back(key);
      found = true;
    }
    if (!found) refuse_unknown_key(key, groups, kind, paths);
  }
  return matches;
}

Model choose_model(const Problem& problem, const std::vector<Group>& groups, const Keys& keys) {
  if (const auto own = own_setting(problem, keys, &RegionSettings::model, "model")) return *own;
  std::optional<Model> model;
  std::string giver;
  for (const Group& group : groups) {
    std::optional<Model> named = model_in_name(group.name);
    if (!named) continue;
    if (named != Model::collar) named = problem.all_regions.model.value_or(*named);
    if (model && model != named)
      throw InputError(fmt::format(
          "Some cells are in both regions {0} and {1}, whose models disagree. Put each cell in one "
          "physical group, or give -region_{0}_model.",
          giver, group.title));
    model = named;
    giver = group.title;
  }
  return model.value_or(problem.all_regions.model.value_or(Model::local));
}

std::optional<problem::Field> exact_of(const Problem& problem, const Keys& keys) {
  return setting(problem, keys, &RegionSettings::exact, "exact");
}

void fill_regions(const Problem& problem, const std::vector<RegionSource>& sources,
                  std::vector<Region>& regions) {
  for (std::size_t i = 0; i < regions.size(); ++i) {
    Region& region = regions[i];
    const Keys& keys = sources[i].keys;
    region.conductivity =
        setting(problem, keys, &RegionSettings::conductivity, "conductivity").value_or(1.0);
    region.capacity = setting(problem, keys, &RegionSettings::capacity, "capacity").value_or(1.0);
    region.source = setting(problem, keys, &RegionSettings::source, "source").value_or(0.0);
    region.exact = exact_of(problem, keys);
    region.initial = setting(problem, keys, &RegionSettings::initial, "initial")
                         .value_or(region.exact.value_or(0.0));
  }
  require_exact_everywhere(regions);
  for (std::size_t i = 0; i < regions.size(); ++i)
    if (regions[i].model == Model::collar)
      regions[i].collar_value = collar_value(problem, sources, sources[i], regions[i].name);
  if (problem.collar_value && std::ranges::count(regions, Model::collar, &Region::model) == 0)
    throw InputError(
        "-collar_value has no effect: no region is a collar. Remove it, or give "
        "-region_NAME_model collar.");
}

std::vector<int> material_numbers(const Problem& problem,
                                  const std::vector<RegionSource>& sources) {
  // Formulas in h and δ are told apart by their values for two choices of those.
  using Values = std::array<double, 4>;
  const auto alike = [](double p, double q) { return std::abs(p - q) <= 1e-12 * std::abs(p); };
  std::vector<std::pair<Values, int>> known;
  std::vector<int> numbers;
  for (const RegionSource& source : sources) {
    const problem::Scalar k =
        setting(problem, source.keys, &RegionSettings::conductivity, "conductivity").value_or(1.0);
    const problem::Scalar c =
        setting(problem, source.keys, &RegionSettings::capacity, "capacity").value_or(1.0);
    const Values values{k({1, 1}), c({1, 1}), k({0.1, 0.35}), c({0.1, 0.35})};
    auto same = std::ranges::find_if(
        known, [&](const auto& entry) { return std::ranges::equal(entry.first, values, alike); });
    if (same == known.end()) same = known.insert(same, {values, static_cast<int>(numbers.size())});
    numbers.push_back(same->second);
  }
  return numbers;
}

}  // namespace ltn::mesh::input

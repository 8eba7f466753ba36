#include "domain/keys.hpp"

#include <fmt/format.h>

#include "ltn/petsc/error.hpp"
#include "text/names.hpp"

namespace ltn::domain {
namespace {

using problem::Model;
using problem::Problem;

std::optional<Model> model_in_name(const std::string& name) {
  if (name.starts_with("nonlocal")) return Model::nonlocal;
  if (name.starts_with("collar")) return Model::collar;
  if (name.starts_with("local")) return Model::local;
  return {};
}

problem::Field collar_value(const Problem& problem, const std::vector<RegionSource>& sources,
                            const RegionSource& collar, const std::string& name) {
  if (problem.collar_value) return *problem.collar_value;
  auto exact = physics::own_exact(problem, collar.keys);
  if (!exact)
    exact =
        physics::region_data(problem, collar.donor < 0 ? Keys{} : sources[collar.donor].keys).exact;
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

std::string what_it_is(const Listed& listed, int dimension) {
  if (listed.dimension == dimension) return "a region; its options begin -region_";
  if (listed.dimension == dimension - 1) return "a group of facets; its options begin -boundary_";
  return fmt::format("a group of {}, which can be held, or carry a -heater_",
                     listed.dimension == 0 ? "points" : "curves");
}

[[noreturn]] void refuse_unknown_key(const std::string& key, const std::vector<mesh::Group>& groups,
                                     const std::string& kind, const Catalogue& catalogue) {
  const std::string option = fmt::format("-{}_{}{}", kind, key, kind == "heater" ? "" : "_...");
  for (const Listed& other : catalogue.groups)
    if (!groups_called(key, {other.group}).empty())
      throw InputError(fmt::format("{}: there is no {} {} in {}. {} is {}{}.", option, kind, key,
                                   catalogue.paths, key, what_it_is(other, catalogue.dimension),
                                   key));
  std::vector<std::string> titles;
  titles.reserve(groups.size());
  for (const mesh::Group& group : groups) titles.push_back(group.title);
  const std::string cure =
      titles.empty() ? fmt::format("It has no {} groups: define physical groups in Gmsh.", kind)
                     : fmt::format("Did you mean {}?", nearest(option_name(key), titles));
  throw InputError(
      fmt::format("{}: there is no {} {} in {}. {}", option, kind, key, catalogue.paths, cure));
}

}  // namespace

std::vector<std::size_t> GroupIndex::in_way(const std::string& key, std::size_t way) {
  const auto spelling = [&](const mesh::Group& group) {
    if (way == 0) return option_name(group.written);
    if (way == 1) return folded(option_name(group.written));
    return way == 2 ? ascii_name(group.written) : std::to_string(group.tag);
  };
  auto& index = ways_.at(way);
  if (index.empty())
    for (std::size_t i = 0; i < groups_.size(); ++i) index[spelling(groups_[i])].push_back(i);
  const std::string name = option_name(key);
  const auto found = index.find(way == 1 ? folded(name) : name);
  return name.empty() || found == index.end() ? std::vector<std::size_t>{} : found->second;
}

std::vector<std::size_t> GroupIndex::called(const std::string& key) {
  std::vector<std::size_t> found;
  for (std::size_t way = 0; way < ways_.size() && found.empty(); ++way) found = in_way(key, way);
  return found;
}

std::vector<std::size_t> GroupIndex::called_in_any_way(const std::string& key) {
  std::vector<std::size_t> found;
  for (std::size_t way = 0; way < ways_.size(); ++way)
    std::ranges::copy(in_way(key, way), std::back_inserter(found));
  return found;
}

std::vector<std::size_t> groups_called(const std::string& key,
                                       const std::vector<mesh::Group>& groups) {
  return GroupIndex(groups).called(key);
}

std::vector<Keys> match_keys(const Keys& keys, const std::vector<mesh::Group>& groups,
                             const std::string& kind, const Catalogue& catalogue) {
  std::vector<Keys> matches(groups.size());
  GroupIndex index(groups);
  for (const std::string& key : keys) {
    const std::vector<std::size_t> found = index.called(key);
    if (found.empty()) refuse_unknown_key(key, groups, kind, catalogue);
    const mesh::Group& first = groups[found[0]];
    for (const std::size_t i : found) {
      const mesh::Group& group = groups[i];
      const bool alike_in_two_files = group.tag == first.tag || (group.title == first.title);
      if (group.written != first.written && !alike_in_two_files)
        throw InputError(fmt::format(
            "-{0}_{1}_...: options write the names of several groups in {2} as {1}. Use a tag "
            "number, such as -{0}_{3}_..., or rename them.",
            kind, key, catalogue.paths, first.tag));
      matches[i].push_back(key);
    }
  }
  return matches;
}

Model choose_model(const Problem& problem, const std::vector<mesh::Group>& groups,
                   const Keys& keys) {
  if (const auto own = physics::own_model(problem, keys)) return *own;
  if (physics::can_break(problem, keys))
    return problem.all_regions.model && problem.all_regions.fracture_energy
               ? *problem.all_regions.model
               : Model::nonlocal;
  std::optional<Model> model;
  std::string giver;
  for (const mesh::Group& group : groups) {
    std::optional<Model> named = model_in_name(ascii_name(group.written));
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

void fill_regions(const Problem& problem, const std::vector<RegionSource>& sources,
                  std::vector<Region>& regions) {
  for (std::size_t i = 0; i < regions.size(); ++i)
    static_cast<physics::RegionData&>(regions[i]) = physics::region_data(problem, sources[i].keys);
  require_exact_everywhere(regions);
  for (std::size_t i = 0; i < regions.size(); ++i)
    if (regions[i].model == Model::collar)
      regions[i].collar_value = collar_value(problem, sources, sources[i], regions[i].name);
  if (problem.collar_value && std::ranges::count(regions, Model::collar, &Region::model) == 0)
    throw InputError(
        "-collar_value has no effect: no region is a collar. Remove it, or give "
        "-region_NAME_model collar.");
}

void fill_condition(const Problem& problem, const PatchSource& source, const Domain& domain,
                    Patch& patch) {
  const Region& behind = domain.regions[domain.zones[patch.zone].region];
  physics::Condition& condition = patch;
  if (patch.kind == Patch::Kind::outer ? !source.on_axis : !source.keys.empty())
    patch.loading = physics::loading_of(problem, source.keys, patch.kind == Patch::Kind::outer);
  if (patch.kind != Patch::Kind::outer && patch.loading.holds())
    throw InputError(
        fmt::format("-boundary_{0}_...: {0} is a crack, whose faces can be loaded, but not held.",
                    source.keys[0]));
  if (!patch.has_condition()) return;
  if (source.collar >= 0) {
    condition = {problem::BoundaryType::dirichlet, domain.regions[source.collar].collar_value, {}};
  } else if (source.on_axis) {
    condition = {};
  } else {
    condition = physics::condition_of(problem, physics::thermal_keys(problem, source.keys),
                                      behind.name, behind);
  }
}

}  // namespace ltn::domain

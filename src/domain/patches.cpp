#include <fmt/format.h>

#include <compare>

#include "domain/draft.hpp"
#include "ltn/petsc/error.hpp"

namespace ltn::domain {
namespace {

using problem::Model;

/// What the rims of one patch have in common.
struct PatchKey {
  Patch::Kind kind = Patch::Kind::outer;
  int zone = 0, body = -1;
  int label = 0;
  int collar = -1;
  int contact = -1;
  bool on_axis = false;
  int beneath = -1;
  std::vector<int> others{};
  int periodic = -1;
  bool is_open = false;

  std::strong_ordering operator<=>(const PatchKey&) const = default;  // NOLINT(*-nullptr)
};

PatchKey classify(const Draft& all, const Rim& rim, const std::vector<int>& zones) {
  const int zone = zones[rim.cell];
  const int body = all.domain.zones[zone].body;
  if (rim.periodic >= 0) {
    const int across = zones[rim.periodic_partner];
    return {.kind = Patch::Kind::periodic,
            .zone = zone,
            .body = body,
            .periodic = rim.periodic,
            .is_open = all.domain.shifts.size() > 1 && across >= 0 &&
                       all.domain.zones[across].body == body};
  }
  if (all.model_of(rim.cell) == Model::collar) return {Patch::Kind::collar, zone, body};
  if (rim.contact >= 0)
    return {Patch::Kind::contact, zone, body, 0, -1, rim.contact, false, rim.beneath, rim.others};
  const bool on_axis = all.domain.axisymmetric && rim.facet.centre.x == 0;
  if (rim.partner < 0) return {Patch::Kind::outer, zone, body, rim.label, -1, -1, on_axis};
  if (all.model_of(rim.partner) == Model::collar)
    return {Patch::Kind::outer, zone, body, 0, all.cells[rim.partner].label};
  return {Patch::Kind::interface, zone, std::max(body, all.domain.zones[zones[rim.partner]].body)};
}

/// Notes where each group has facets, and names those that have some on the outer boundary, or
/// are cracks with a condition.
void name_boundaries(const problem::Problem& problem, Draft& all) {
  for (const Rim& rim : all.rims) {
    const bool collar = all.model_of(rim.cell) == Model::collar ||
                        (rim.partner >= 0 && all.model_of(rim.partner) == Model::collar);
    for (const int tag : all.labels.tags(rim.label)) {
      FacetGroup& group = all.groups[tag - 1];
      const bool wet = !group.keys.empty() && crack_of(problem, group.contact) != nullptr;
      const bool inside = !wet && (rim.partner >= 0 || rim.contact >= 0 || rim.periodic >= 0);
      (collar ? group.on_collar : inside ? group.interior : group.outer) = true;
    }
  }
  std::vector<std::string>& names = all.domain.boundary_names;
  for (const FacetGroup& group : all.groups)
    if (group.outer && std::ranges::count(names, group.title) == 0) names.push_back(group.title);
}

void check_use_of_key(Draft& all, const std::string& key) {
  const auto any = [&](bool FacetGroup::*place) {
    return std::ranges::any_of(all.groups, [&](const FacetGroup& group) {
      return group.*place && std::ranges::count(group.keys, key) > 0;
    });
  };
  const auto notice = [&](const char* text) {
    all.notice(fmt::format("The condition of the boundary {} {}.", key, text));
  };
  if (any(&FacetGroup::outer)) {
    if (any(&FacetGroup::interior)) notice("is not used on its facets that lie between cells");
  } else if (any(&FacetGroup::interior) ||
             !(any(&FacetGroup::on_collar) || any(&FacetGroup::replaced))) {
    throw InputError(fmt::format(
        "-boundary_{0}_...: the group {0} has no facet on the outer boundary; it lies between "
        "cells of {1}. Remove the option, or make the group a crack with -crack_{0}_conductance 0.",
        key, all.files()));
  } else {
    notice(any(&FacetGroup::on_collar) ? "is not used: it lies on a collar, whose values hold there"
                                       : "is not used: its cells come from the other mesh");
  }
}

void add_name(const Domain& domain, const FacetGroup& group, Patch& patch) {
  const auto& names = domain.boundary_names;
  const auto name = static_cast<int>(std::ranges::find(names, group.title) - names.begin());
  if (std::ranges::count(patch.names, name) == 0) patch.names.push_back(name);
}

/// A crack's faces take a condition only under the crack's own name.
Keys wet_keys(const problem::Problem& problem, const Draft& all, Patch& patch) {
  Keys keys;
  for (const FacetGroup& group : all.groups) {
    if (group.keys.empty() || !group.outer ||
        (group.contact != patch.contact && std::ranges::count(patch.others, group.contact) == 0))
      continue;
    for (const std::string& key : group.keys) {
      const problem::CrackSettings* crack = crack_of(problem, group.contact);
      if (crack == nullptr) continue;
      keys.push_back(key);
      if (!physics::has_condition(problem, key)) continue;
      add_name(all.domain, group, patch);
      patch.wet = group.contact;
      patch.opens = crack->opens.has_value();
    }
  }
  return keys;
}

void add_patch(const problem::Problem& problem, Draft& all, const PatchKey& key, const Rim& rim) {
  Domain& domain = all.domain;
  Patch& patch = domain.patches.emplace_back();
  PatchSource& source = all.patch_sources.emplace_back();
  patch.kind = key.kind;
  patch.zone = key.zone;
  patch.body = key.body;
  patch.contact = key.contact;
  patch.beneath = key.beneath;
  patch.others = key.others;
  patch.periodic = key.periodic;
  patch.is_open = key.is_open;
  if (key.kind == Patch::Kind::contact) source.keys = wet_keys(problem, all, patch);
  if (key.kind == Patch::Kind::outer)
    source = {key.collar < 0 ? all.keys_of(rim) : Keys{}, key.collar, key.on_axis};
  for (const int tag : all.labels.tags(key.label)) add_name(domain, all.groups[tag - 1], patch);
  fill_condition(problem, source, domain, patch);
  if (!patch.has_condition()) return;
  for (const std::string& name : source.keys)
    if (key.on_axis && problem.boundaries.at(name).type == problem::BoundaryType::dirichlet)
      all.notice(fmt::format("The condition of the boundary {} is not used on the axis.", name));
  if (key.collar < 0 && !key.on_axis) all.notice(physics::default_notice(problem, source.keys));
  if (patch.anchors()) domain.components[domain.zones[key.zone].component].anchored = true;
}

void check_use_of_defaults(const problem::Problem& problem, Draft& all) {
  const problem::BoundarySettings& given = problem.other_boundaries;
  if (!given.type && !given.value && !given.coefficient) return;
  for (std::size_t i = 0; i < all.patch_sources.size(); ++i) {
    const PatchSource& source = all.patch_sources[i];
    const bool outer = all.domain.patches[i].has_condition() && source.collar < 0;
    if (outer && !physics::has_type(problem, source.keys)) return;
  }
  all.notice("-boundary_type and its values are not used: no outer facet is left without a type.");
}

}  // namespace

std::vector<int> find_patches(const problem::Problem& problem, Draft& all,
                              const std::vector<int>& zones) {
  name_boundaries(problem, all);
  for (const auto& [key, settings] : problem.boundaries)
    if (std::ranges::count(all.domain.supports, key, &Support::key) == 0)
      check_use_of_key(all, key);
  std::map<PatchKey, int> numbers;
  std::vector<int> patches(all.rims.size(), -1);
  for (std::size_t i = 0; i < all.rims.size(); ++i) {
    const Rim& rim = all.rims[i];
    if (zones[rim.cell] < 0) continue;
    const auto [at, added] =
        numbers.try_emplace(classify(all, rim, zones), static_cast<int>(numbers.size()));
    if (added) add_patch(problem, all, at->first, rim);
    patches[i] = at->second;
  }
  check_use_of_defaults(problem, all);
  return patches;
}

}  // namespace ltn::domain

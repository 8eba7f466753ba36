#include <fmt/format.h>

#include <set>

#include "domain/draft.hpp"
#include "ltn/petsc/error.hpp"

namespace ltn::domain {
namespace {

using problem::Model;

/// The cells of one file that are in the same groups, and have the same role.
struct Candidate {
  int file = 0, kind = 0;
  std::vector<int> groups;  ///< indices into the groups of all files; the smallest group first
  std::int64_t cells = 0;
};

/// Also lists the groups. Cells that are in none make up the group with tag 0.
std::vector<Candidate> list_candidates(const std::vector<mesh::MeshFile>& meshes,
                                       std::vector<mesh::Group>& groups) {
  std::vector<Candidate> candidates;
  for (int file = 0; file < std::ssize(meshes); ++file) {
    const mesh::MeshFile& mesh = meshes[file];
    std::vector<std::int64_t> counts(std::size_t{mesh::role_count} * mesh.labels.size());
    for (const mesh::Cell& cell : mesh.cells) ++counts[cell.kind()];
    const std::vector<int> cells = mesh::cells_at_clumps(mesh.cells, mesh.node_clumps);
    for (std::size_t k = 0; k < cells.size(); ++k)
      counts[mesh.cells[cells[k]].kind()] += mesh.clumps[k].cells;
    const std::ptrdiff_t first = std::ssize(groups);
    if (std::ranges::count(mesh.cells, 0, &mesh::Cell::label) > 0)
      groups.push_back({0, "", "0", "0"});
    groups.insert(groups.end(), mesh.cell_groups.begin(), mesh.cell_groups.end());
    for (int kind = 0; kind < std::ssize(counts); ++kind) {
      if (counts[kind] == 0) continue;
      const int label = kind / mesh::role_count;
      Candidate& candidate = candidates.emplace_back(Candidate{file, kind, {}, counts[kind]});
      for (const int tag : label == 0 ? std::vector{0} : mesh.labels.tags(label)) {
        const auto at = std::ranges::lower_bound(groups.begin() + first, groups.end(), tag, {},
                                                 &mesh::Group::tag);
        candidate.groups.push_back(static_cast<int>(at - groups.begin()));
      }
    }
  }
  std::vector<std::int64_t> sizes(groups.size());
  for (const Candidate& candidate : candidates)
    for (const int group : candidate.groups) sizes[group] += candidate.cells;
  for (Candidate& candidate : candidates)
    std::ranges::sort(candidate.groups, {}, [&](int g) { return std::pair(sizes[g], g); });
  std::ranges::stable_sort(candidates, {}, &Candidate::groups);
  return candidates;
}

/// The title of the smallest group, or all the titles where that would not tell regions apart.
std::string name_of(const Candidate& candidate, const std::vector<Candidate>& candidates,
                    const std::vector<mesh::Group>& groups) {
  std::string name = groups[candidate.groups[0]].title;
  const auto alike = [&](const Candidate& other) { return other.groups != candidate.groups; };
  const auto first_from = [&](int group) {  // the candidates are sorted
    return std::ranges::partition_point(
        candidates, [&](const Candidate& other) { return other.groups[0] < group; });
  };
  if (candidate.groups.size() > 1 &&
      std::any_of(first_from(candidate.groups[0]), first_from(candidate.groups[0] + 1), alike))
    for (const int group : std::span(candidate.groups).subspan(1))
      name += "+" + groups[group].title;
  return name;
}

void refuse_settings_of_replaced(const problem::Problem& problem, const Draft& all) {
  std::set<std::string> used;
  for (const RegionSource& source : all.region_sources)
    used.insert(source.keys.begin(), source.keys.end());
  for (const auto& [key, given] : problem.regions) {
    const bool data = given.conductivity || given.capacity || given.source || given.exact ||
                      given.initial || given.varying_conductivity || given.varying_capacity ||
                      given.latent_heat || given.conductivity_xx || given.conductivity_yy ||
                      given.conductivity_zz || given.conductivity_xy || given.conductivity_xz ||
                      given.conductivity_yz;
    if (data && !used.contains(key))
      throw InputError(fmt::format(
          "-region_{0}_... has no effect: with -local_mesh, the cells of {0} come from the other "
          "file. Use the name that they have there.",
          key));
  }
}

void require_both_sides(const Draft& all) {
  const auto local = std::ranges::count(all.domain.regions, Model::local, &Region::model);
  if (local == 0)
    throw InputError(fmt::format(
        "-local_mesh {} has no local region. Give one -region_NAME_model local, and choose the "
        "nonlocal regions by name rather than by -model or a tag that both files use.",
        all.paths[1]));
  if (local == std::ssize(all.domain.regions))
    throw InputError(
        fmt::format("-local_mesh replaces all of {}, which has no nonlocal region. Give one "
                    "-region_NAME_model nonlocal, or give the local mesh as -mesh.",
                    all.paths[0]));
}

}  // namespace

std::vector<Model> label_models(const problem::Problem& problem, const mesh::MeshFile& mesh,
                                std::vector<int> used) {
  std::vector<Model> models(mesh.labels.size(), Model::local);
  used.resize(models.size());
  for (const mesh::Cell& cell : mesh.cells) used[cell.label] = 1;
  std::vector<mesh::Group> groups{{0, "", "0", "0"}};  // for cells that are in none
  groups.insert(groups.end(), mesh.cell_groups.begin(), mesh.cell_groups.end());
  std::map<int, std::size_t> by_tag;
  for (std::size_t group = 0; group < groups.size(); ++group)
    by_tag.try_emplace(groups[group].tag, group);
  std::vector<Keys> matches(groups.size());
  GroupIndex index(groups);
  for (const std::string& key : keys_in(problem.regions))
    for (const std::size_t group : index.called_in_any_way(key)) matches[group].push_back(key);
  for (int label = 0; label < mesh.labels.size(); ++label) {
    if (used[label] == 0) continue;
    std::vector<mesh::Group> own;
    std::set<std::string> keys;
    for (const int tag : label == 0 ? std::vector{0} : mesh.labels.tags(label)) {
      const std::size_t group = by_tag.at(tag);
      own.push_back(groups[group]);
      keys.insert(matches[group].begin(), matches[group].end());
    }
    models[label] = choose_model(problem, own, {keys.begin(), keys.end()});
  }
  return models;
}

std::vector<std::vector<int>> find_regions(const problem::Problem& problem,
                                           const std::vector<mesh::MeshFile>& meshes, Draft& all) {
  std::vector<mesh::Group> groups;
  const std::vector<Candidate> candidates = list_candidates(meshes, groups);
  const std::vector<Keys> matches =
      match_keys(keys_in(problem.regions), groups, "region", all.catalogue);

  std::vector<std::vector<int>> regions;
  regions.reserve(meshes.size());
  for (const mesh::MeshFile& mesh : meshes)
    regions.emplace_back(mesh::role_count * mesh.labels.size(), -1);
  for (const Candidate& candidate : candidates) {
    std::vector<mesh::Group> own;
    std::set<std::string> keys;
    for (const int group : candidate.groups) {
      own.push_back(groups[group]);
      keys.insert(matches[group].begin(), matches[group].end());
    }
    const RegionSource source{{keys.begin(), keys.end()}};
    const auto role = static_cast<mesh::Role>(candidate.kind % mesh::role_count);
    const Model model =
        role == mesh::Role::none ? choose_model(problem, own, source.keys) : Model::nonlocal;
    if (meshes.size() == 2 && (model == Model::local) != (candidate.file == 1)) continue;
    regions[candidate.file][candidate.kind] = static_cast<int>(all.domain.regions.size());
    Region& region = all.domain.regions.emplace_back();
    region.name = name_of(candidate, candidates, groups);
    region.model = model;
    region.by_elements = role == mesh::Role::beside_heater;
    region.cells = candidate.cells;
    all.region_sources.push_back(source);
  }
  if (meshes.size() == 2) {
    require_both_sides(all);
    refuse_settings_of_replaced(problem, all);
  }
  return regions;
}

}  // namespace ltn::domain

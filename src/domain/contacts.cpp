#include <fmt/format.h>

#include "domain/facing.hpp"
#include "ltn/petsc/error.hpp"

namespace ltn::domain {

void open_contacts(const problem::Problem& problem, std::vector<mesh::MeshFile>& meshes,
                   Assembly& all) {
  std::vector<mesh::Group> groups;
  for (const mesh::MeshFile& mesh : meshes)
    groups.insert(groups.end(), mesh.facet_groups.begin(), mesh.facet_groups.end());
  const Keys keys = keys_in(problem.contact_resistances);
  const std::vector<Keys> matches = match_keys(keys, groups, "contact", all.catalogue);
  std::size_t next = 0;
  for (mesh::MeshFile& mesh : meshes) {
    std::vector<int> tags;
    for (const mesh::Group& group : mesh.facet_groups) {
      const std::size_t index = next++;
      if (matches[index].empty()) continue;
      const std::string& key = matches[index][0];
      if (matches[index].size() > 1)
        throw InputError(fmt::format("-contact_{}_... and -contact_{}_... are one group. Give one.",
                                     key, matches[index][1]));
      if (problem.contact_resistances.at(key).is_zero()) continue;
      all.groups[index].contact = static_cast<int>(std::ranges::find(keys, key) - keys.begin());
      tags.push_back(group.tag);
    }
    mesh::cut_open(mesh, [&](int label) {
      const std::vector<int>& own = mesh.labels.tags(label);
      return std::ranges::find_first_of(own, tags) != own.end();
    });
  }
}

void pair_contacts(const problem::Problem& problem, Assembly& all,
                   const std::vector<Facing>& pairs) {
  const Keys keys = keys_in(problem.contact_resistances);
  std::vector<bool> paired(all.rims.size());
  for (const Facing& pair : pairs) {
    if (!pair.contact || pair.share < negligible_share) continue;
    Rim& rim = all.rims[pair.rim];
    rim.contact = std::max(rim.contact, all.rims[pair.other].contact);
    if (all.model_of(rim.cell) == problem::Model::collar)
      throw InputError(fmt::format(
          "-contact_{}_resistance: the contact touches a collar at {}. Take those facets out of "
          "its group.",
          keys[rim.contact], to_string(rim.facet.centre)));
    paired[pair.rim] = true;
    all.contact_links.push_back({pair.rim, all.rims[pair.other].cell});
    all.domain.gap = std::max(all.domain.gap, std::abs(pair.gap));
  }
  std::vector<bool> found(keys.size());
  for (std::size_t i = 0; i < paired.size(); ++i) {
    const Rim& rim = all.rims[i];
    if (rim.contact < 0) continue;
    found[rim.contact] = true;
    if (!paired[i])
      throw InputError(fmt::format(
          "-contact_{}_resistance: nothing lies against its facet at {}. A contact needs cells "
          "that "
          "touch on both sides; for an outer boundary use -boundary_{}_type convection.",
          keys[rim.contact], to_string(rim.facet.centre), keys[rim.contact]));
  }
  for (const FacetGroup& group : all.groups)
    if (group.contact >= 0 && !found[group.contact])
      throw InputError(fmt::format(
          "-contact_{}_resistance: the group has no vertex that could be opened, or its cells come "
          "from the other mesh. Mesh it more finely, in the file that supplies them.",
          keys[group.contact]));
}

}  // namespace ltn::domain

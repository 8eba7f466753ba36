#include <fmt/format.h>

#include <set>
#include <utility>

#include "domain/facing.hpp"
#include "ltn/petsc/error.hpp"
#include "problem/validate.hpp"

namespace ltn::domain {

namespace {

/// The start of the options of a contact or a crack.
std::string contact_option(const problem::Problem& problem, int contact) {
  const auto contacts = std::ssize(problem.contacts);
  if (contact < contacts) {
    const auto& [name, settings] = *std::next(problem.contacts.begin(), contact);
    const problem::NamedFields fields = problem::fields_of(settings);
    return fmt::format("-contact_{}_{}", name, fields.empty() ? "..." : fields[0].first);
  }
  return fmt::format("-crack_{}_...", keys_in(problem.cracks)[contact - contacts]);
}

bool is_crack(const problem::Problem& problem, int contact) {
  return crack_of(problem, contact) != nullptr;
}

/// The contact and the cracks of a rim, ascending. Cracks are counted after contacts.
std::vector<int> contacts_of(const Rim& rim) {
  std::vector<int> all{rim.beneath};
  all.insert(all.end(), rim.others.begin(), rim.others.end());
  all.push_back(rim.contact);
  std::erase(all, -1);
  return all;
}

/// Whether heat may ever cross at a facet.
bool conducts(const problem::Problem& problem, const Rim& rim) {
  const auto is_positive = [&](const std::optional<problem::Field>& field) {
    if (!field || field->is_zero()) return false;
    double value = 1;
    if (problem.steady && !field->depends_on_temperature() && !field->dependence().on_gap)
      field->evaluate({{&rim.facet.centre, 1}, {}, 0, {rim.facet.radius, rim.facet.radius}},
                      {&value, 1});
    return value > 0;
  };
  return std::ranges::all_of(contacts_of(rim), [&](int contact) {
    const problem::CrackSettings* crack = crack_of(problem, contact);
    if (crack != nullptr)
      return is_positive(crack->opens) || is_positive(crack->conductance) ||
             is_positive(crack->conductivity) || is_positive(crack->emissivity);
    const problem::ContactSettings& joint = std::next(problem.contacts.begin(), contact)->second;
    return joint.resistance || problem::is_perfect(joint) || is_positive(joint.conductance) ||
           is_positive(joint.emissivity);
  });
}

/// A crack that the mesh has is given by its own facets, two to a place.
void measure_meshed_cracks(const problem::Problem& problem, Draft& all) {
  for (const Rim& rim : all.rims) {
    if (rim.contact < 0) continue;
    const double area = rim.facet.area / 2 * all.domain.weight_at(rim.facet.centre);
    for (const int contact : contacts_of(rim))
      if (const auto crack = contact - std::ssize(problem.contacts);
          crack >= 0 && all.crack_tags[crack] == 0)
        all.domain.given_cracks[crack] += area;
  }
}

}  // namespace

void add_contact(const problem::Problem& problem, int contact, Rim& rim) {
  if (contact < 0) return;
  std::vector<int> all = contacts_of(rim);
  if (std::ranges::count(all, contact) > 0) return;
  all.insert(std::ranges::upper_bound(all, contact), contact);
  if (all.size() > 1 && !is_crack(problem, all[1]))
    throw InputError(fmt::format("{} and {} both act on the facet at {}. Keep one there.",
                                 contact_option(problem, all[0]), contact_option(problem, all[1]),
                                 to_string(rim.facet.centre)));
  rim.contact = all.back();
  all.pop_back();
  rim.beneath = all.empty() || is_crack(problem, all[0]) ? -1 : all[0];
  rim.others.assign(all.begin() + (rim.beneath < 0 ? 0 : 1), all.end());
}

void open_contacts(const problem::Problem& problem, std::vector<mesh::MeshFile>& meshes,
                   Draft& all) {
  std::vector<mesh::Group> groups;
  for (const mesh::MeshFile& mesh : meshes)
    groups.insert(groups.end(), mesh.facet_groups.begin(), mesh.facet_groups.end());
  int contact = 0;
  const auto claim = [&](const std::string& key, const char* kind) {
    const std::vector<Keys> matches = match_keys({key}, groups, kind, all.catalogue);
    for (std::size_t g = 0; g < groups.size(); ++g) {
      if (matches[g].empty()) continue;
      const int other = all.groups[g].beneath = std::exchange(all.groups[g].contact, contact);
      if (other >= 0 && is_crack(problem, other) == is_crack(problem, contact))
        throw InputError(fmt::format("{} and {} are one group. Give one.",
                                     contact_option(problem, other),
                                     contact_option(problem, contact)));
    }
  };
  for (const auto& [key, joint] : problem.contacts) {
    claim(key, "contact");
    for (FacetGroup& group : all.groups)
      if (group.contact == contact && !problem::parts_mesh(joint)) group.contact = -1;
    ++contact;
  }
  auto tag = all.crack_tags.begin();
  for (const auto& [key, crack] : problem.cracks) {
    if (crack.has_shape()) {
      FacetGroup& group =
          all.groups[std::ranges::find(groups, *tag, &mesh::Group::tag) - groups.begin()];
      group.contact = contact;
      group.carved = true;
    } else if (groups_called(key, groups).empty()) {
      throw InputError(
          fmt::format("-crack_{0}_...: the crack has no shape. Give -crack_{0}_points or "
                      "-crack_{0}_mesh, or a group of facets of that name in {1}.",
                      key, all.files()));
    } else {
      claim(key, "crack");
    }
    ++contact;
    ++tag;
  }
  auto own = all.groups.begin();
  for (mesh::MeshFile& mesh : meshes) {
    std::set<int> tags;
    for (const mesh::Group& group : mesh.facet_groups)
      if ((own++)->contact >= 0) tags.insert(group.tag);
    mesh::cut_open(mesh, [&](int label) {
      return std::ranges::any_of(mesh.labels.tags(label), [&](int t) { return tags.contains(t); });
    });
  }
}

void pair_contacts(const problem::Problem& problem, Draft& all, const std::vector<Facing>& pairs) {
  std::vector<bool> paired(all.rims.size());
  for (const Facing& pair : pairs) {
    if (!pair.contact || pair.share < negligible_share) continue;
    Rim& rim = all.rims[pair.rim];
    const Rim& other = all.rims[pair.other];
    if (rim.contact < other.contact) rim.others = other.others;
    rim.contact = std::max(rim.contact, other.contact);
    rim.beneath = std::max(rim.beneath, other.beneath);
    if (all.model_of(rim.cell) == problem::Model::collar)
      throw InputError(
          fmt::format("{}: it touches a collar at {}. Take those facets out of its group.",
                      contact_option(problem, rim.contact), to_string(rim.facet.centre)));
    paired[pair.rim] = true;
    all.contact_links.push_back({pair.rim, all.rims[pair.other].cell, conducts(problem, rim)});
    all.domain.gap = std::max(all.domain.gap, std::abs(pair.gap));
  }
  std::set<int> found;
  for (std::size_t i = 0; i < paired.size(); ++i) {
    const Rim& rim = all.rims[i];
    if (rim.contact < 0) continue;
    for (const int contact : contacts_of(rim)) found.insert(contact);
    if (!paired[i])
      throw InputError(
          fmt::format("{}: nothing lies against its facet at {}. It needs cells that touch on both "
                      "sides; an outer boundary takes -boundary_NAME_type convection.",
                      contact_option(problem, rim.contact), to_string(rim.facet.centre)));
  }
  for (const FacetGroup& group : all.groups) {
    if (group.contact < 0 || found.contains(group.contact)) continue;
    const std::string option = contact_option(problem, group.contact);
    if (!group.carved)
      throw InputError(option +
                       ": the group has no vertex that could be opened, or its cells come from the "
                       "other mesh. Mesh it more finely, in the file that supplies them.");
    all.domain.warnings.push_back(option +
                                  ": the crack has no effect, as too little of it is in the part.");
  }
  measure_meshed_cracks(problem, all);
}

void free_loose_parts(const problem::Problem& problem, Draft& all, const std::vector<int>& zones) {
  if (!problem.steady) return;
  const auto component = [&](int cell) -> Component& {
    return all.domain.components[all.domain.zones[zones[cell]].component];
  };
  const Component* loose = nullptr;
  for (bool grown = true; std::exchange(grown, false);) {
    for (const Link& link : all.contact_links) {
      Component& own = component(all.rims[link.rim].cell);
      if (own.anchored || !component(link.cell).anchored) continue;
      own.anchored = own.floats = grown = true;
      loose = &own;
    }
  }
  if (loose != nullptr)
    all.notice(
        fmt::format("Cracks cut a piece free at {}. Any such piece takes the mean temperature of "
                    "what lies around it.",
                    to_string(loose->place)));
}

}  // namespace ltn::domain

#include <fmt/format.h>

#include <utility>

#include "domain/draft.hpp"
#include "ltn/petsc/error.hpp"
#include "problem/validate.hpp"

namespace ltn::domain {
namespace {

using problem::Model;

/// Joins the cells that share a vertex and a kind.
Sets join_by_vertices(const Draft& all, const std::vector<int>& kinds) {
  Sets sets(all.cells.size());
  mesh::cells_at_clumps(all.cells, all.node_clumps, &sets);
  std::vector<int> first_cell(all.nodes.size(), -1);
  std::map<std::pair<int, int>, int> of_other_kinds;
  for (int cell = 0; cell < std::ssize(all.cells); ++cell) {
    for (const int node : all.cells[cell].corners) {
      if (node < 0) break;
      int& first = first_cell[node];
      if (first < 0) first = cell;
      sets.join(cell, kinds[first] == kinds[cell]
                          ? first
                          : of_other_kinds.try_emplace({node, kinds[cell]}, cell).first->second);
    }
  }
  return sets;
}

constexpr int no_material = -1;
constexpr int local_cell = -2;

/// For each region, the first one of the same material.
std::vector<int> material_numbers(const problem::Problem& problem,
                                  const std::vector<RegionSource>& sources) {
  std::vector<std::pair<physics::RegionData, int>> known;
  std::vector<int> numbers;
  for (const RegionSource& source : sources) {
    const physics::RegionData data = physics::region_data(problem, source.keys);
    auto same = std::ranges::find_if(
        known, [&](const auto& entry) { return physics::same_material(entry.first, data); });
    if (same == known.end()) same = known.insert(same, {data, static_cast<int>(numbers.size())});
    numbers.push_back(same->second);
  }
  return numbers;
}

/// The material of each nonlocal cell. A collar takes that of the nearest, layer by layer.
std::vector<int> cell_materials(const problem::Problem& problem, const Draft& all) {
  const std::vector<int> numbers = material_numbers(problem, all.region_sources);
  std::vector<int> materials(all.cells.size(), local_cell);
  std::vector<int> waiting;
  std::vector<int> layer;
  for (int cell = 0; cell < std::ssize(all.cells); ++cell) {
    if (all.is_local(cell)) continue;
    const bool collar = all.model_of(cell) == Model::collar;
    materials[cell] = collar ? no_material : numbers[all.cells[cell].label];
    if (all.region_of(cell).by_elements) materials[cell] += static_cast<int>(numbers.size());
    (collar ? waiting : layer).push_back(cell);
  }
  std::vector<int> at_node(all.nodes.size(), no_material);
  while (!layer.empty() && !waiting.empty()) {
    for (const int cell : std::exchange(layer, {}))
      for (const int node : all.cells[cell].corners)
        if (node >= 0 && at_node[node] == no_material) at_node[node] = materials[cell];
    std::erase_if(waiting, [&](int cell) {
      for (const int node : all.cells[cell].corners)
        if (node >= 0) materials[cell] = std::max(materials[cell], at_node[node]);
      if (materials[cell] != no_material) layer.push_back(cell);
      return materials[cell] != no_material;
    });
  }
  for (const Seam& seam : all.seams) materials[seam.collar_cell] = materials[seam.cell];
  return materials;
}

/// Each cell's body, or -1 for local cells and for collars that touch no nonlocal cell.
std::vector<int> find_bodies(Draft& all, Sets& sets) {
  std::vector<int> bodies(all.cells.size(), -1);
  std::vector<BoundingBox> boxes;
  for (int cell = 0; cell < std::ssize(all.cells); ++cell) {
    if (all.model_of(cell) != Model::nonlocal) continue;
    int& body = bodies[sets.find(cell)];
    if (body < 0) {
      body = static_cast<int>(boxes.size());
      boxes.emplace_back();
      all.domain.bodies.push_back({all.cells[cell].label, BoundingBox::huge});
    }
    for (const int node : all.cells[cell].corners)
      if (node >= 0) boxes[body].include(all.nodes[node]);
  }
  for (std::size_t body = 0; body < boxes.size(); ++body)
    all.domain.bodies[body].extent = boxes[body].longest_side();
  for (int cell = 0; cell < std::ssize(all.cells); ++cell) bodies[cell] = bodies[sets.find(cell)];
  return bodies;
}

void refuse_idle_collars(const Draft& all, Sets& sets, const std::vector<int>& bodies) {
  std::vector<bool> bounds_something(all.cells.size());
  for (const Rim& rim : all.rims)
    if (rim.partner >= 0) bounds_something[sets.find(rim.cell)] = true;
  for (std::size_t cell = 0; cell < bodies.size(); ++cell)
    if (bodies[cell] >= 0) bounds_something[sets.find(static_cast<int>(cell))] = true;
  for (int cell = 0; cell < std::ssize(all.cells); ++cell)
    if (all.model_of(cell) == Model::collar && !bounds_something[sets.find(cell)])
      throw InputError(fmt::format(
          "{}: the collar cells of the region {} at {} touch no other region, so they bound "
          "nothing. Join them to a nonlocal region, or give them another model.",
          all.paths[0], all.region_of(cell).name,
          to_string(mesh::centre_of(all.nodes, all.cells[cell]))));
}

/// Bodies that touch may share a facet; others would be joined by it.
void require_one_body_per_facet(const Draft& all, Sets& touching) {
  for (const Link& link : all.links) {
    const Rim& rim = all.rims[link.rim];
    if (touching.find(link.cell) != touching.find(rim.partner))
      throw InputError(fmt::format(
          "{}: the local facet at {} faces two nonlocal bodies. Give the local mesh a vertex "
          "between them.",
          all.paths[rim.file], to_string(rim.facet.centre)));
  }
}

/// For each item, its set, counted from 0.
std::vector<int> numbers_of(Sets& sets, std::size_t items) {
  std::vector<int> numbers(items);
  for (int item = 0, next = 0; item < std::ssize(numbers); ++item)
    numbers[item] = sets.find(item) == item ? next++ : numbers[sets.find(item)];
  return numbers;
}

}  // namespace

std::vector<int> find_zones(const problem::Problem& problem, Draft& all) {
  std::vector<int> kinds = cell_materials(problem, all);
  Sets alike = join_by_vertices(all, kinds);
  for (const Rim& rim : all.rims)
    if (rim.periodic >= 0 && all.domain.shifts.size() > 1 &&
        kinds[rim.cell] == kinds[rim.periodic_partner])
      alike.join(rim.cell, rim.periodic_partner);
  const std::vector<int> bodies = find_bodies(all, alike);
  for (int& kind : kinds) kind = kind == local_cell ? local_cell : no_material;
  Sets sets = join_by_vertices(all, kinds);
  for (const Rim& rim : all.rims)
    if (rim.periodic >= 0 && kinds[rim.cell] == kinds[rim.periodic_partner])
      sets.join(rim.cell, rim.periodic_partner);
  refuse_idle_collars(all, sets, bodies);
  require_one_body_per_facet(all, sets);
  for (int cell = 0; cell < std::ssize(all.cells); ++cell)
    if (bodies[cell] != bodies[sets.find(cell)]) all.domain.bodies_touch = true;
  for (const Link& link : all.links) sets.join(all.rims[link.rim].cell, link.cell);
  for (const Rim& rim : all.rims)
    if (rim.periodic >= 0) sets.join(rim.cell, rim.periodic_partner);
  const std::vector<int> pieces =
      problem::has_stress(problem) ? numbers_of(sets, all.cells.size()) : std::vector<int>{};
  for (const Link& link : all.contact_links)
    if (link.conducts) sets.join(all.rims[link.rim].cell, link.cell);

  Domain& domain = all.domain;
  std::vector<int> components(all.cells.size(), -1);
  std::vector<int> zones(all.cells.size(), -1);
  std::map<std::array<int, 4>, int> numbers;
  for (int cell = 0; cell < std::ssize(all.cells); ++cell) {
    if (!all.is_local(cell) && bodies[cell] < 0) continue;
    int& component = components[sets.find(cell)];
    if (component < 0) {
      component = static_cast<int>(domain.components.size());
      domain.components.push_back({false, mesh::centre_of(all.nodes, all.cells[cell])});
    }
    if (all.model_of(cell) == Model::collar) domain.components[component].anchored = true;
    const Zone zone{all.cells[cell].label, bodies[cell], component,
                    pieces.empty() ? 0 : pieces[cell]};
    const auto [at, added] =
        numbers.try_emplace({zone.region, zone.body, zone.component, zone.piece},
                            static_cast<int>(domain.zones.size()));
    if (added) domain.zones.push_back(zone);
    zones[cell] = at->second;
  }
  if (domain.components.size() > 1)
    all.notice(fmt::format("The domain has {} parts that exchange no heat; two are at {} and {}.",
                           domain.components.size(), to_string(domain.components[0].place),
                           to_string(domain.components[1].place)));
  return zones;
}

}  // namespace ltn::domain

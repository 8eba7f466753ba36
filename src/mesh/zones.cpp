#include <fmt/core.h>

#include "assembly.hpp"
#include "ltn/petsc/error.hpp"

namespace ltn::mesh::input {
namespace {

using problem::Model;

/// Joins the cells of each side that share a vertex.
Sets join_by_vertices(const Assembly& all) {
  Sets sets(all.cells.size());
  std::vector<std::array<int, 2>> first_cell(all.nodes.size(), {-1, -1});
  for (int cell = 0; cell < std::ssize(all.cells); ++cell) {
    const int side = all.is_local(cell) ? 1 : 0;
    for (const int node : all.cells[cell].corners) {
      if (node < 0) break;
      int& first = first_cell[node][side];
      if (first < 0) first = cell;
      sets.join(first, cell);
    }
  }
  return sets;
}

/// Each cell's body, or -1 for local cells and for collars that touch no nonlocal cell.
std::vector<int> find_bodies(Assembly& all, Sets& sets) {
  std::vector<int> bodies(all.cells.size(), -1);
  std::vector<Extent> boxes;
  for (int cell = 0; cell < std::ssize(all.cells); ++cell) {
    if (all.model_of(cell) != Model::nonlocal) continue;
    int& body = bodies[sets.find(cell)];
    if (body < 0) {
      body = static_cast<int>(boxes.size());
      boxes.emplace_back();
      all.layout.bodies.push_back({all.cells[cell].label, Extent::far});
    }
    for (const int node : all.cells[cell].corners)
      if (node >= 0) boxes[body].add(all.nodes[node]);
  }
  for (std::size_t body = 0; body < boxes.size(); ++body)
    all.layout.bodies[body].extent = boxes[body].longest_side();
  for (int cell = 0; cell < std::ssize(all.cells); ++cell) bodies[cell] = bodies[sets.find(cell)];
  return bodies;
}

void refuse_idle_collars(const Assembly& all, Sets& sets, const std::vector<int>& bodies) {
  std::vector<bool> bounds_local(all.cells.size());
  for (const Rim& rim : all.rims)
    if (rim.partner >= 0) bounds_local[sets.find(rim.cell)] = true;
  for (int cell = 0; cell < std::ssize(all.cells); ++cell)
    if (all.model_of(cell) == Model::collar && bodies[cell] < 0 && !bounds_local[sets.find(cell)])
      throw InputError(fmt::format(
          "{}: the collar cells of the region {} at {} touch no other region, so they bound "
          "nothing. Join them to a nonlocal region, or give them another model.",
          all.paths[0], all.region_of(cell).name,
          to_string(centre_of(all.nodes, all.cells[cell]))));
}

void require_one_body_per_facet(const Assembly& all, const std::vector<int>& bodies) {
  for (const Link& link : all.links) {
    const Rim& rim = all.rims[link.rim];
    if (bodies[link.cell] != bodies[rim.partner])
      throw InputError(fmt::format(
          "{}: the local facet at {} faces two nonlocal bodies. Give the local mesh a vertex "
          "between them.",
          all.paths[rim.file], to_string(rim.facet.centre)));
  }
}

}  // namespace

std::vector<int> find_zones(Assembly& all) {
  Sets sets = join_by_vertices(all);
  const std::vector<int> bodies = find_bodies(all, sets);
  refuse_idle_collars(all, sets, bodies);
  require_one_body_per_facet(all, bodies);
  for (const Link& link : all.links) sets.join(all.rims[link.rim].cell, link.cell);

  Layout& layout = all.layout;
  std::vector<int> components(all.cells.size(), -1);
  std::vector<int> zones(all.cells.size(), -1);
  std::map<std::array<int, 3>, int> numbers;
  for (int cell = 0; cell < std::ssize(all.cells); ++cell) {
    if (!all.is_local(cell) && bodies[cell] < 0) continue;
    int& component = components[sets.find(cell)];
    if (component < 0) {
      component = static_cast<int>(layout.components.size());
      layout.components.push_back({false, centre_of(all.nodes, all.cells[cell])});
    }
    if (all.model_of(cell) == Model::collar) layout.components[component].anchored = true;
    const Zone zone{all.cells[cell].label, bodies[cell], component};
    const auto [at, added] = numbers.try_emplace({zone.region, zone.body, zone.component},
                                                 static_cast<int>(layout.zones.size()));
    if (added) layout.zones.push_back(zone);
    zones[cell] = at->second;
  }
  if (layout.components.size() > 1)
    all.notice(fmt::format("The domain has {} parts that exchange no heat; two are at {} and {}.",
                           layout.components.size(), to_string(layout.components[0].place),
                           to_string(layout.components[1].place)));
  return zones;
}

}  // namespace ltn::mesh::input

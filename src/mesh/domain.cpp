#include "ltn/mesh/domain.hpp"

#include <bit>

#include "assembly.hpp"
#include "ltn/petsc/comm.hpp"

namespace ltn::mesh::input {
namespace {

Mesh load_mesh(const std::string& path) {
  Mesh mesh = read_gmsh(path);
  normalise(mesh);
  find_faces(mesh);
  return mesh;
}

void add_junctions(Assembly& all, const std::vector<int>& zones, const std::vector<int>& cell_index,
                   CoarseSide& side) {
  std::vector<Patch>& patches = all.layout.patches;
  const auto patch = static_cast<int>(patches.size());
  const auto body_of = [&](int cell) { return all.layout.zones[zones[cell]].body; };
  for (const Face& border : all.borders) {
    if (body_of(border.cell) == body_of(border.other)) continue;
    side.boundary.push_back({cell_index[border.cell], border.face, patch});
    if (std::ssize(patches) > patch) continue;
    patches.emplace_back().kind = Patch::Kind::junction;
    all.patch_sources.emplace_back();
  }
}

/// Copies out one side, and adds up its volume.
CoarseSide extract_side(Assembly& all, bool local, const std::vector<int>& zones,
                        const std::vector<int>& patches, Census& census) {
  CoarseSide side;
  std::vector<int> cell_index(all.cells.size(), -1);
  std::vector<int> vertex_index(all.nodes.size(), -1);
  int cells = 0;
  for (int c = 0; c < std::ssize(all.cells); ++c) {
    if (zones[c] < 0 || all.is_local(c) != local) continue;
    cell_index[c] = cells++;
    for (const int node : all.cells[c].corners)
      if (node >= 0) vertex_index[node] = 0;
  }
  for (std::size_t node = 0; node < all.nodes.size(); ++node) {
    if (vertex_index[node] < 0) continue;
    vertex_index[node] = static_cast<int>(side.vertices.size());
    side.vertices.push_back(all.nodes[node]);
  }
  double volume = 0;
  side.cells.resize(cells);
  for (std::size_t c = 0; c < all.cells.size(); ++c) {
    if (cell_index[c] < 0) continue;
    const Cell& cell = all.cells[c];
    CoarseSide::Cell& copy = side.cells[cell_index[c]] = {cell.shape, zones[c]};
    for (int i = 0; i < reference(cell.shape).corner_count(); ++i)
      copy.corners[i] = vertex_index[cell.corners[i]];
    volume += volume_of(all.nodes, cell);
  }
  for (std::size_t i = 0; i < all.rims.size(); ++i)
    if (const int cell = cell_index[all.rims[i].cell]; cell >= 0)
      side.boundary.push_back({cell, all.rims[i].face, patches[i]});
  census = take_census(side);
  census.volume = volume;
  if (!local) add_junctions(all, zones, cell_index, side);
  return side;
}

/// FNV-1a over 64-bit words, with a shift so that high bits reach low ones.
std::uint64_t digest_of(const Domain& domain) {
  std::uint64_t digest = 0xcbf29ce484222325;
  const auto add = [&](std::uint64_t word) {
    digest = (digest ^ word) * 0x100000001b3;
    digest ^= digest >> 32;
  };
  for (const CoarseSide* side : {&domain.nonlocal, &domain.local}) {
    add(side->vertices.size());
    for (const Point& x : side->vertices)  // adding 0 turns -0 into 0
      for (int axis = 0; axis < 3; ++axis) add(std::bit_cast<std::uint64_t>(x[axis] + 0.0));
    for (const CoarseSide::Cell& cell : side->cells) {
      add(cell.zone);
      for (const int corner : cell.corners) add(corner);
    }
  }
  for (const Zone& zone : domain.layout.zones) {
    add(zone.region);
    add(static_cast<int>(domain.layout.regions[zone.region].model));
  }
  return digest;
}

/// The keys under which every rank finds the settings of the layout.
struct Sources {
  std::vector<RegionSource> regions;
  std::vector<PatchSource> patches;
};

Sources build_domain(const problem::Problem& problem, Domain& domain) {
  if (problem.mesh.empty()) throw InputError("No mesh is given. Give -mesh FILE.");
  std::vector<Mesh> meshes;
  meshes.push_back(load_mesh(problem.mesh));
  if (!problem.local_mesh.empty()) meshes.push_back(load_mesh(problem.local_mesh));
  Assembly all = assemble(problem, std::move(meshes));
  find_contacts(all);
  const std::vector<int> zones = find_zones(problem, all);
  measure_collars(all, zones);
  find_donors(problem, all);
  fill_regions(problem, all.region_sources, all.layout.regions);
  const std::vector<int> patches = find_patches(problem, all, zones);
  domain.nonlocal = extract_side(all, false, zones, patches, all.layout.nonlocal);
  domain.local = extract_side(all, true, zones, patches, all.layout.local);
  domain.layout = std::move(all.layout);
  domain.layout.digest = digest_of(domain);
  return {std::move(all.region_sources), std::move(all.patch_sources)};
}

/// Broadcasts the length of a list, and the given members of its items.
template <class Item, class... Members>
void broadcast_members(MPI_Comm comm, std::vector<Item>& items, Members Item::*... members) {
  std::size_t count = items.size();
  petsc::broadcast(comm, count);
  items.resize(count);
  for (Item& item : items) (petsc::broadcast(comm, item.*members), ...);
}

void broadcast_layout(MPI_Comm comm, Layout& layout, Sources& sources) {
  const auto each = [&](auto&... values) { (petsc::broadcast(comm, values), ...); };
  each(layout.dimension, layout.zones, layout.bodies, layout.components, layout.boundary_names,
       layout.nonlocal, layout.local, layout.coupled, layout.bodies_touch, layout.gap,
       layout.diameter, layout.digest, layout.notices);
  broadcast_members(comm, layout.regions, &Region::name, &Region::model, &Region::cells,
                    &Region::volume);
  broadcast_members(comm, layout.patches, &Patch::kind, &Patch::zone, &Patch::body, &Patch::names);
  broadcast_members(comm, sources.regions, &RegionSource::keys, &RegionSource::donor);
  broadcast_members(comm, sources.patches, &PatchSource::keys, &PatchSource::collar);
}

}  // namespace
}  // namespace ltn::mesh::input

namespace ltn::mesh {

Domain read_domain(MPI_Comm comm, const problem::Problem& problem) {
  Domain domain;
  Layout& layout = domain.layout;
  input::Sources sources;
  petsc::on_root(comm, [&] { sources = input::build_domain(problem, domain); });
  input::broadcast_layout(comm, layout, sources);
  // Rank 0 has been through this without an error.
  input::fill_regions(problem, sources.regions, layout.regions);
  for (std::size_t i = 0; i < layout.patches.size(); ++i)
    if (layout.patches[i].kind == Patch::Kind::outer)
      input::fill_condition(problem, sources.patches[i], layout, layout.patches[i]);
  return domain;
}

}  // namespace ltn::mesh

#include "domain/domain.hpp"

#include "domain/assembly.hpp"
#include "petsc/comm.hpp"
#include "readers/read.hpp"
#include "text/digest.hpp"

namespace ltn::domain {
namespace {

void add_junctions(Assembly& all, const std::vector<int>& zones, const std::vector<int>& cell_index,
                   mesh::CoarseSide& side) {
  std::vector<Patch>& patches = all.domain.patches;
  const auto patch = static_cast<int>(patches.size());
  const auto body_of = [&](int cell) { return all.domain.zones[zones[cell]].body; };
  for (const mesh::Face& border : all.borders) {
    if (body_of(border.cell) == body_of(border.other)) continue;
    side.boundary.push_back({cell_index[border.cell], border.face, patch});
    if (std::ssize(patches) > patch) continue;
    patches.emplace_back().kind = Patch::Kind::junction;
    all.patch_sources.emplace_back();
  }
}

/// Copies out one side, and adds up its volume.
mesh::CoarseSide extract_side(Assembly& all, bool local, const std::vector<int>& zones,
                              const std::vector<int>& patches, mesh::Census& census) {
  mesh::CoarseSide side;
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
    const mesh::Cell& cell = all.cells[c];
    mesh::CoarseSide::Cell& copy = side.cells[cell_index[c]] = {cell.shape, zones[c]};
    for (int i = 0; i < reference(cell.shape).corner_count(); ++i)
      copy.corners[i] = vertex_index[cell.corners[i]];
    volume += volume_of(cell.shape, mesh::corners_of(all.nodes, cell));
  }
  for (std::size_t i = 0; i < all.rims.size(); ++i)
    if (const int cell = cell_index[all.rims[i].cell]; cell >= 0)
      side.boundary.push_back({cell, all.rims[i].face, patches[i]});
  census = mesh::take_census(side);
  census.volume = volume;
  if (!local) add_junctions(all, zones, cell_index, side);
  return side;
}

std::uint64_t digest_of(const CoarseMesh& unrefined) {
  Digest digest;
  for (const mesh::CoarseSide* side : {&unrefined.nonlocal, &unrefined.local}) {
    digest.add(side->vertices.size());
    for (const Point& x : side->vertices)
      for (int axis = 0; axis < 3; ++axis) digest.add_real(x[axis]);
    for (const mesh::CoarseSide::Cell& cell : side->cells) {
      digest.add(cell.zone);
      for (const int corner : cell.corners) digest.add(corner);
    }
  }
  for (const Zone& zone : unrefined.domain.zones) {
    digest.add(zone.region);
    digest.add(static_cast<int>(unrefined.domain.regions[zone.region].model));
  }
  return digest.value();
}

/// These two are sums, so that the order of the file does not matter.
std::uint64_t boundary_digest_of(const CoarseMesh& unrefined) {
  std::uint64_t sum = 0;
  for (const mesh::CoarseSide* side : {&unrefined.nonlocal, &unrefined.local}) {
    for (const mesh::BoundaryFace& face : side->boundary) {
      const Patch& patch = unrefined.domain.patches[face.patch];
      const auto add = [&](const std::string& name) {
        Digest digest;
        for (const int word : {side == &unrefined.local ? 1 : 0, face.cell, face.face})
          digest.add(word);
        for (const unsigned char letter : name) digest.add(letter);
        sum += digest.value();
      };
      for (const int name : patch.names) add(unrefined.domain.boundary_names[name]);
      if (patch.contact >= 0) add(std::to_string(patch.contact) + " contact");
    }
  }
  return sum;
}

std::uint64_t heater_digest_of(const std::vector<HeaterPiece>& heaters) {
  std::uint64_t sum = 0;
  for (const auto& [piece, heater] : heaters) {
    for (const Point& x : piece.vertices()) {
      Digest digest;
      digest.add(heater);
      for (int axis = 0; axis < 3; ++axis) digest.add_real(x[axis]);
      sum += digest.value();
    }
  }
  return sum;
}

/// A source or a heater that depends on the temperature may hold it.
void note_feedback(const problem::Problem& problem, Domain& domain) {
  const bool by_heaters = std::ranges::any_of(
      problem.heaters, [](const auto& heater) { return heater.second.depends_on_temperature(); });
  for (const Zone& zone : domain.zones)
    if (by_heaters || domain.regions[zone.region].feedback)
      domain.components[zone.component].anchored = true;
}

/// The keys under which every rank finds the settings of the domain.
struct Sources {
  std::vector<RegionSource> regions;
  std::vector<PatchSource> patches;
};

Sources build_coarse_mesh(const problem::Problem& problem, CoarseMesh& unrefined) {
  if (problem.mesh.empty()) throw InputError("No mesh is given. Give -mesh FILE.");
  std::vector<mesh::MeshFile> meshes;
  meshes.push_back(readers::read_mesh(problem.mesh));
  if (!problem.local_mesh.empty()) meshes.push_back(readers::read_mesh(problem.local_mesh));
  Assembly all = assemble(problem, std::move(meshes));
  find_partners(problem, all);
  const std::vector<int> zones = find_zones(problem, all);
  measure_collars(all, zones);
  find_donors(problem, all);
  fill_regions(problem, all.region_sources, all.domain.regions);
  const std::vector<int> patches = find_patches(problem, all, zones);
  note_feedback(problem, all.domain);
  free_loose_parts(problem, all, zones);
  unrefined.nonlocal = extract_side(all, false, zones, patches, all.domain.nonlocal);
  unrefined.local = extract_side(all, true, zones, patches, all.domain.local);
  unrefined.domain = std::move(all.domain);
  unrefined.heaters = std::move(all.heaters);
  unrefined.domain.digest = digest_of(unrefined);
  unrefined.domain.boundary_digest = boundary_digest_of(unrefined);
  unrefined.domain.heater_digest = heater_digest_of(unrefined.heaters);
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

void broadcast_domain(MPI_Comm comm, Domain& domain, Sources& sources) {
  const auto each = [&](auto&... values) { (petsc::broadcast(comm, values), ...); };
  each(domain.dimension, domain.zones, domain.bodies, domain.components, domain.boundary_names,
       domain.nonlocal, domain.local, domain.coupled, domain.bodies_touch, domain.gap,
       domain.diameter, domain.digest, domain.boundary_digest, domain.heater_digest,
       domain.ascii_titles, domain.axisymmetric, domain.notices, domain.warnings);
  broadcast_members(comm, domain.regions, &Region::name, &Region::model, &Region::cells,
                    &Region::volume, &Region::by_elements);
  broadcast_members(comm, domain.patches, &Patch::kind, &Patch::zone, &Patch::body, &Patch::names,
                    &Patch::contact);
  broadcast_members(comm, sources.regions, &RegionSource::keys, &RegionSource::donor);
  broadcast_members(comm, sources.patches, &PatchSource::keys, &PatchSource::collar,
                    &PatchSource::on_axis);
}

}  // namespace

CoarseMesh read_coarse_mesh(MPI_Comm comm, const problem::Problem& problem) {
  CoarseMesh unrefined;
  Domain& domain = unrefined.domain;
  Sources sources;
  petsc::on_root(comm, [&] { sources = build_coarse_mesh(problem, unrefined); });
  broadcast_domain(comm, domain, sources);
  // Rank 0 has been through this without an error.
  fill_regions(problem, sources.regions, domain.regions);
  for (std::size_t i = 0; i < domain.patches.size(); ++i)
    if (domain.patches[i].kind == Patch::Kind::outer)
      fill_condition(problem, sources.patches[i], domain, domain.patches[i]);
  return unrefined;
}

}  // namespace ltn::domain

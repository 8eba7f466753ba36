#include "domain/domain.hpp"

#include "domain/draft.hpp"
#include "mesh/partition.hpp"
#include "petsc/comm.hpp"
#include "problem/validate.hpp"
#include "readers/read.hpp"
#include "readers/saved.hpp"

namespace ltn::domain {
namespace {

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

/// What rank 0 tells the bulk of a saved mesh about one side.
struct ClumpZones {
  std::vector<int> originals, clump_zones;
};

ClumpZones clump_zones_of(const Draft& all, bool local, const std::vector<int>& zones) {
  const Draft::Source& source = local ? all.sources.back() : all.sources.front();
  ClumpZones reply{source.originals, {}};
  const std::vector<int> cells = mesh::cells_at_clumps(all.cells, all.node_clumps);
  for (const int cell : std::span(cells).subspan(source.first_clump))
    reply.clump_zones.push_back(cell >= 0 && all.is_local(cell) == local ? zones[cell] : -1);
  return reply;
}

Sources build_coarse_mesh(const problem::Problem& problem, Cut cut,
                          std::vector<mesh::MeshFile> meshes, CoarseMesh& unrefined,
                          std::array<ClumpZones, 2>& replies) {
  Draft all = draft_of(problem, std::move(meshes), cut);
  find_partners(problem, all);
  pair_periodic_rims(problem, all);
  const std::vector<int> zones = find_zones(problem, all);
  measure_collars(all, zones);
  find_donors(problem, all);
  fill_regions(problem, all.region_sources, all.domain.regions);
  const std::vector<int> patches = find_patches(problem, all, zones);
  note_feedback(problem, all.domain);
  free_loose_parts(problem, all, zones);
  unrefined.nonlocal = extract_side(all, false, zones, patches);
  unrefined.local = extract_side(all, true, zones, patches);
  replies = {clump_zones_of(all, false, zones), clump_zones_of(all, true, zones)};
  unrefined.domain = std::move(all.domain);
  unrefined.heaters = std::move(all.heaters);
  return {std::move(all.region_sources), std::move(all.patch_sources)};
}

/// Collective. Gives rank 0 a Gmsh file whole, or the excerpt of a saved one.
std::optional<mesh::Bulk> read_file(MPI_Comm comm, const problem::Problem& problem,
                                    const std::string& path, mesh::MeshFile& mesh) {
  if (!readers::is_saved_mesh(comm, path)) {
    petsc::on_root(comm, [&] { mesh = readers::read_mesh(path); });
    return std::nullopt;
  }
  const bool carves = problem::carves_cracks(problem) || refines_at_tips(problem);
  mesh::Block block =
      readers::read_saved_mesh(comm, path,
                               {carves || !problem.heaters.empty() ||
                                    problem::has_stress(problem) || !problem.periodic.empty(),
                                refines(problem)},
                               mesh);
  mark_for(problem, mesh, block);
  const bool simplices = carves && block.part.dimension == 3;
  mesh::Bulk bulk(std::move(block), simplices, mesh);
  petsc::on_root(comm, [&] { mesh::find_faces(mesh); });
  return bulk;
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
       domain.coupled, domain.bodies_touch, domain.gap, domain.bulge, domain.second_order,
       domain.turned, domain.diameter, domain.curve_digest, domain.ascii_titles,
       domain.axisymmetric, domain.given_cracks, domain.periods, domain.shifts, domain.centre,
       domain.notices, domain.warnings);
  broadcast_members(comm, domain.regions, &Region::name, &Region::model, &Region::cells,
                    &Region::volume, &Region::by_elements);
  broadcast_members(comm, domain.patches, &Patch::kind, &Patch::zone, &Patch::body, &Patch::names,
                    &Patch::contact, &Patch::beneath, &Patch::others, &Patch::wet, &Patch::opens,
                    &Patch::periodic, &Patch::is_open);
  broadcast_members(comm, domain.supports, &Support::key, &Support::title, &Support::pieces);
  broadcast_members(comm, sources.regions, &RegionSource::keys, &RegionSource::donor);
  broadcast_members(comm, sources.patches, &PatchSource::keys, &PatchSource::collar,
                    &PatchSource::on_axis);
}

}  // namespace

CoarseMesh read_coarse_mesh(MPI_Comm comm, const problem::Problem& problem, Cut cut) {
  CoarseMesh unrefined;
  Domain& domain = unrefined.domain;
  Sources sources;
  if (problem.mesh.empty()) throw InputError("No mesh is given. Give -mesh FILE.");
  std::vector<mesh::MeshFile> meshes;
  std::vector<std::optional<mesh::Bulk>> bulks;
  for (const std::string& path : {problem.mesh, problem.local_mesh})
    if (!path.empty()) bulks.push_back(read_file(comm, problem, path, meshes.emplace_back()));
  std::array<ClumpZones, 2> replies;
  petsc::on_root(comm, [&] {
    sources = build_coarse_mesh(problem, cut, std::move(meshes), unrefined, replies);
  });
  broadcast_domain(comm, domain, sources);
  domain.cut = cut;
  domain.first_crack = static_cast<int>(problem.contacts.size());
  // Rank 0 has been through this without an error.
  fill_regions(problem, sources.regions, domain.regions);
  for (std::size_t i = 0; i < domain.patches.size(); ++i)
    fill_condition(problem, sources.patches[i], domain, domain.patches[i]);

  Digest digest;
  for (const bool local : {false, true}) {
    mesh::CoarseSide& side = local ? unrefined.local : unrefined.nonlocal;
    const ClumpZones& reply = replies[local ? 1 : 0];
    if (const auto& bulk = local ? bulks.back() : bulks.front()) {
      side = bulk->joined(std::move(side), reply.originals, reply.clump_zones, digest);
    } else {
      mesh::number_alone(side);
      mesh::add_to_digest(comm, side.vertices, side.cells, digest);
    }
  }
  bulks.clear();
  for (const Zone& zone : domain.zones) {
    digest.add(zone.region);
    digest.add(static_cast<int>(domain.regions[zone.region].model));
  }
  domain.digest = digest.value();
  add_digests(comm, unrefined);
  const auto junction =
      static_cast<int>(std::ranges::find(domain.patches, Patch::Kind::junction, &Patch::kind) -
                       domain.patches.begin());
  unrefined.nonlocal = mesh::partitioned(comm, std::move(unrefined.nonlocal), domain.dimension,
                                         &domain.nonlocal, junction);
  unrefined.local =
      mesh::partitioned(comm, std::move(unrefined.local), domain.dimension, &domain.local);
  return unrefined;
}

}  // namespace ltn::domain

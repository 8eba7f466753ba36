#include "run/results.hpp"

#include <algorithm>

#include "coupling/flows.hpp"
#include "io/tables.hpp"
#include "petsc/memory.hpp"
#include "run/errors.hpp"

namespace ltn::run {
namespace {

double liquid_volume(const coupling::System& system, Vec state) {
  double volume = 0;
  for (const coupling::SideIndex side : system.sides()) {
    const domain::Medium medium = system.discretisation().medium(side);
    const std::vector<double> u =
        mesh::with_ghosts(medium.side, coupling::ReadHalves(system.states(), state)[side]);
    local::for_each_entry(medium, [&](std::size_t p, std::size_t k, int node, int zone) {
      if (const auto& melting = medium.material_of(zone).melting)
        volume += system.equations(side).masses[p][k] * melting->liquid_fraction(u[node]);
    });
  }
  return petsc::sum(system.comm(), volume);
}

std::map<std::string, double> named_heat_flows(coupling::System& system, double time, Vec state,
                                               Vec storing) {
  const coupling::Discretisation& d = system.discretisation();
  const std::vector<double> flows = coupling::patch_flows(system, time, state, storing);
  std::map<std::string, double> named;
  for (std::size_t patch = 0; patch < flows.size(); ++patch)
    for (const int name : d.domain().patches[patch].names)
      named[d.domain().boundary_names[name]] += flows[patch];
  return named;
}

std::map<std::string, io::Report::Range> boundary_ranges(const coupling::Discretisation& d,
                                                         Vec state) {
  const std::vector<std::string>& names = d.domain().boundary_names;
  std::vector<double> bounds(2 * names.size(), -std::numeric_limits<double>::infinity());
  const coupling::ReadHalves halves(d.states(), state);
  for (const coupling::SideIndex side : coupling::both_sides) {
    const domain::Medium medium = d.medium(side);
    const std::vector<double> u = mesh::with_ghosts(medium.side, halves[side]);
    for (const mesh::BoundaryFace& face : medium.side.boundary) {
      for (const int name : medium.patch_of(face).names) {
        for (const int node : mesh::nodes_on(medium.side, face)) {
          bounds[2 * name] = std::max(bounds[2 * name], -u[node]);
          bounds[2 * name + 1] = std::max(bounds[2 * name + 1], u[node]);
        }
      }
    }
  }
  petsc::reduce_all<double>(d.comm(), bounds, MPI_MAX);
  std::map<std::string, io::Report::Range> ranges;
  for (std::size_t name = 0; name < names.size(); ++name)
    ranges[names[name]] = {-bounds[2 * name], bounds[2 * name + 1]};
  return ranges;
}

}  // namespace

void add_results(coupling::System& system, double time, Vec state, Vec storing,
                 io::Report& report) {
  io::Report::Range range;
  petsc::check(VecMin(state, nullptr, &range.min));
  petsc::check(VecMax(state, nullptr, &range.max));
  report.range = range;
  report.error = errors(system, time, state);
  report.heat_flow = named_heat_flows(system, time, state, storing);
  auto given = system.discretisation().domain().given_cracks.begin();
  for (const auto& [name, crack] : system.openings().measure(time, system.contacts()))
    report.cracks[name] = {crack.open, crack.max_jump, crack.heat_flow, *given++};
  report.boundary_range = boundary_ranges(system.discretisation(), state);
  if (system.discretisation().has_melting()) report.liquid_volume = liquid_volume(system, state);
}

Temperatures temperatures_of(const mesh::Side& side, Vec values) {
  const petsc::Reading entries(values);
  return {{side.nodes.begin(), side.nodes.begin() + side.owned}, {entries.begin(), entries.end()}};
}

Grid grid_of(const mesh::Side& side, const domain::Domain& domain) {
  Grid grid;
  grid.points = side.nodes;
  grid.owned = side.owned;
  if (!side.empty()) grid.ids = mesh::natural_order(side);
  for (int cell = 0; cell < std::ssize(side.cells); ++cell) {
    std::copy_n(side.nodes_of(cell).begin(), io::vtk_nodes(side.cells[cell].shape, side.order),
                std::back_inserter(grid.nodes));
    grid.starts.push_back(grid.nodes.size());
    grid.types.push_back(io::vtk_type(side.cells[cell].shape, side.order));
    grid.regions.push_back(domain.zones[side.cells[cell].zone].region);
  }
  for (const domain::Region& region : domain.regions) grid.region_names.push_back(region.name);
  return grid;
}

void add_costs(const coupling::System& system, const petsc::Phases& phases, io::Report& report) {
  const MPI_Comm comm = system.comm();
  const coupling::Discretisation& d = system.discretisation();
  const mesh::Side& cloud = d.nonlocal().side;
  const mesh::Side& cells = d.local().side;
  report.unknowns = {cloud.total_nodes, cells.total_nodes};
  if (cloud.empty()) report.unknowns.nonlocal.reset();
  if (cells.empty()) report.unknowns.local.reset();
  report.nonzeros = system.nonzeros();

  const double memory = petsc::peak_memory_mb();
  report.memory_mb = petsc::sum(comm, memory);
  const auto most = [&](auto count) { return petsc::max(comm, static_cast<double>(count)); };
  report.parallel["memory_mb"] = most(memory);
  report.parallel["unknowns"] = most(cloud.owned + cells.owned);
  report.parallel["halo_points"] = most(system.cloud().halo_points);
  report.parallel["ghost_nodes"] = most(cells.nodes.size() - cells.owned);
  const coupling::Traffic traffic = system.traffic();
  report.parallel["product_messages"] = most(traffic.messages);
  report.parallel["product_values"] = most(traffic.values);

  std::map<std::string, double> seconds = phases.slowest(comm);
  report.seconds = {seconds["mesh"], seconds["neighbours"], seconds["weights"], seconds["assembly"],
                    seconds["beta"], seconds["solve"],      seconds["output"],  seconds["total"]};
}

}  // namespace ltn::run

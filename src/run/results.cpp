#include "run/results.hpp"

#include <algorithm>

#include "heat/flows.hpp"
#include "io/tables.hpp"
#include "petsc/memory.hpp"
#include "run/errors.hpp"

namespace ltn::run {
namespace {

double liquid_volume(const heat::Equation& equation, Vec state) {
  double volume = 0;
  for (const space::SideIndex side : equation.discretisation.sides()) {
    const domain::Medium medium = equation.discretisation.medium(side);
    const std::vector<double> u = mesh::with_ghosts(
        medium.side, space::ReadFields(equation.discretisation.layout(), state)[side]);
    heat::for_each_entry(medium, [&](std::size_t p, std::size_t k, int node, int zone) {
      if (const auto& melting = medium.material_of(zone).melting)
        volume += equation.sides[side]->masses[p][k] * melting->liquid_fraction(u[node]);
    });
  }
  return petsc::sum(equation.discretisation.comm(), volume);
}

std::map<std::string, double> named_heat_flows(const heat::Equation& equation,
                                               const model::Instant& at, Vec storing) {
  const space::Discretisation& d = equation.discretisation;
  const std::vector<double> flows = heat::patch_flows(equation, at, storing);
  std::map<std::string, double> named;
  for (std::size_t patch = 0; patch < flows.size(); ++patch)
    for (const int name : d.domain().patches[patch].names)
      named[d.domain().boundary_names[name]] += flows[patch];
  return named;
}

std::map<std::string, io::Report::Range> boundary_ranges(const heat::Equation& equation,
                                                         const model::Instant& at) {
  const space::Discretisation& d = equation.discretisation;
  const heat::CrackFaces::Clock clock(at.time, at.arrays);
  const std::vector<std::string>& names = d.domain().boundary_names;
  std::vector<double> bounds(2 * names.size(), -std::numeric_limits<double>::infinity());
  const space::ReadFields halves(d.layout(), at.u);
  for (const space::SideIndex side : space::both_sides) {
    const domain::Medium medium = d.medium(side);
    const std::vector<double> u = mesh::with_ghosts(medium.side, halves[side]);
    for (const mesh::BoundaryFace& face : medium.side.boundary) {
      if (medium.patch_of(face).opens && !clock.is_open(equation.cracks.at(side, face))) continue;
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
    if (std::isfinite(bounds[2 * name]))
      ranges[names[name]] = {-bounds[2 * name], bounds[2 * name + 1]};
  return ranges;
}

/// What a rank receives in one product with the Jacobian.
struct Traffic {
  std::int64_t messages = 0;
  std::int64_t values = 0;
};

Traffic traffic_of(const heat::Equation& equation) {
  Traffic traffic;
  const auto add = [&](const std::map<int, PetscInt>& counts) {
    traffic.messages += std::ssize(counts);
    for (const auto& [rank, values] : counts) traffic.values += values;
  };
  for (Mat matrix : equation.model.matrices()) add(petsc::remote_columns(matrix));
  add(equation.figures().bonded);
  return traffic;
}

}  // namespace

void add_results(const heat::Equation& equation, const model::Instant& at, Vec storing,
                 io::Report& report) {
  const auto [least, most] = petsc::extremes(at.u);
  report.range = {least, most};
  report.error = errors(equation.discretisation, at.time, at.u);
  report.heat_flow = named_heat_flows(equation, at, storing);
  auto given = equation.discretisation.domain().given_cracks.begin();
  for (const auto& [name, crack] : equation.contacts->measure(at))
    report.cracks[name] = {crack.open, crack.max_jump, crack.heat_flow, *given++};
  report.boundary_range = boundary_ranges(equation, at);
  if (equation.discretisation.has_melting()) report.liquid_volume = liquid_volume(equation, at.u);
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

void add_costs(const heat::Equation& equation, const petsc::Phases& phases, io::Report& report) {
  const MPI_Comm comm = equation.discretisation.comm();
  const space::Discretisation& d = equation.discretisation;
  const mesh::Side& cloud = d.nonlocal().side;
  const mesh::Side& cells = d.local().side;
  report.unknowns = {cloud.total_nodes, cells.total_nodes};
  if (cloud.empty()) report.unknowns.nonlocal.reset();
  if (cells.empty()) report.unknowns.local.reset();
  std::int64_t nonzeros = 0;
  for (Mat matrix : equation.model.matrices()) nonzeros += petsc::count_nonzeros(matrix);
  report.nonzeros = nonzeros;

  const double memory = petsc::peak_memory_mb();
  report.memory_mb = petsc::sum(comm, memory);
  const auto most = [&](auto count) { return petsc::max(comm, static_cast<double>(count)); };
  report.parallel["memory_mb"] = most(memory);
  report.parallel["unknowns"] = most(cloud.owned + cells.owned);
  report.parallel["halo_points"] = most(equation.figures().halo_points);
  report.parallel["ghost_nodes"] = most(cells.nodes.size() - cells.owned);
  const Traffic traffic = traffic_of(equation);
  report.parallel["product_messages"] = most(traffic.messages);
  report.parallel["product_values"] = most(traffic.values);

  std::map<std::string, double> seconds = phases.slowest(comm);
  report.seconds = {seconds["mesh"],     seconds["neighbours"], seconds["weights"],
                    seconds["assembly"], seconds["beta"],       seconds["solve"],
                    seconds["output"],   seconds["total"],      seconds["stress"]};
}

}  // namespace ltn::run

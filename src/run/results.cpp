#include "run/results.hpp"

#include <sys/resource.h>

#include <algorithm>
#include <fstream>

#include "coupling/flows.hpp"
#include "run/errors.hpp"

namespace ltn::run {
namespace {

Temperatures temperatures(const mesh::Side& side, Vec values) {
  const petsc::Reading entries(values);
  return {{side.nodes.begin(), side.nodes.begin() + side.owned}, {entries.begin(), entries.end()}};
}

std::map<std::string, double> named_heat_flows(coupling::System& system, double time, Vec state,
                                               Vec rate) {
  const coupling::Discretisation& d = system.discretisation();
  const std::vector<double> flows = coupling::patch_flows(system, time, state, rate);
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

void add_results(coupling::System& system, double time, Vec state, Vec rate, Result& result) {
  io::Report::Range range;
  petsc::check(VecMin(state, nullptr, &range.min));
  petsc::check(VecMax(state, nullptr, &range.max));
  result.report.range = range;
  result.report.error = errors(system, time, state);
  result.report.heat_flow = named_heat_flows(system, time, state, rate);
  result.report.boundary_range = boundary_ranges(system.discretisation(), state);
  const coupling::ReadHalves u(system.states(), state);
  result.nonlocal = temperatures(system.discretisation().nonlocal().side, u[coupling::cloud_side]);
  result.local = temperatures(system.discretisation().local().side, u[coupling::cell_side]);
}

double peak_memory_mb() {
  // Linux lets the figure of getrusage inherit the peak of the process that started this one.
  std::ifstream status("/proc/self/status");
  for (std::string word; status >> word;)
    if (double kilobytes = 0; word == "VmHWM:" && status >> kilobytes) return kilobytes / 1024;
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<double>(usage.ru_maxrss) / 1024;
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

  const double memory = peak_memory_mb();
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

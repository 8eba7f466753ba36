#include "ltn/run/results.hpp"

#include <algorithm>

#include "ltn/local/heat_flow.hpp"
#include "ltn/nonlocal/heat_flow.hpp"
#include "ltn/run/process.hpp"

namespace ltn::run {
namespace {

std::optional<io::Report::Norms> side_error(const mesh::Setting& setting,
                                            const std::vector<bool>& in_collar, double time,
                                            Vec values) {
  const mesh::Side& side = setting.side;
  const std::vector<double> u = mesh::with_ghosts(side, values);
  io::Report::Norms norms;
  bool known = false;
  petsc::agree(side.comm, [&] {
    for (const mesh::RegionPart& part : setting.parts) {
      const mesh::Region& region = setting.layout.regions[part.region];
      if (!region.exact || region.model == problem::Model::collar) continue;
      known = true;
      std::vector<double> exact(part.nodes.size());
      region.exact->evaluate({mesh::places_of(side, part.nodes), {}, time, setting.scales}, exact);
      for (std::size_t k = 0; k < exact.size(); ++k) {
        if (in_collar[part.nodes[k]]) continue;
        const double error = std::abs(u[part.nodes[k]] - exact[k]);
        norms.max = std::max(norms.max, error);
        norms.l2 += part.volumes[k] * error * error;
      }
    }
  });
  if (!petsc::any(side.comm, known)) return std::nullopt;
  return io::Report::Norms{petsc::max(side.comm, norms.max),
                           std::sqrt(petsc::sum(side.comm, norms.l2))};
}

Temperatures temperatures(const mesh::Side& side, Vec values) {
  const petsc::Reading entries(values);
  return {{side.nodes.begin(), side.nodes.begin() + side.owned}, {entries.begin(), entries.end()}};
}

std::map<std::string, double> named_heat_flows(coupling::System& system, double time, Vec state,
                                               Vec rate) {
  const coupling::Discretisation& d = system.discretisation();
  const coupling::Halves u(system, state);
  const coupling::Halves du(system, rate);
  std::vector<double> flows =
      local::heat_flows(d.local(), system.local_equations(), time, u.local, du.local);
  std::ranges::transform(flows, nonlocal::heat_flows(d.nonlocal(), d.cloud(), time, u.nonlocal),
                         flows.begin(), std::plus{});
  petsc::reduce_all<double>(system.comm(), flows, MPI_SUM);
  std::map<std::string, double> named;
  for (std::size_t patch = 0; patch < flows.size(); ++patch)
    for (const int name : d.layout().patches[patch].names)
      named[d.layout().boundary_names[name]] += flows[patch];
  return named;
}

}  // namespace

io::Report::Errors errors(coupling::System& system, double time, Vec state) {
  coupling::Discretisation& d = system.discretisation();
  const coupling::Halves u(system, state);
  return {side_error(d.nonlocal(), d.nonlocal_fixed().in_collar, time, u.nonlocal),
          side_error(d.local(), d.local_fixed().in_collar, time, u.local)};
}

void add_results(coupling::System& system, double time, Vec state, Vec rate, Result& result) {
  io::Report::Range range;
  petsc::check(VecMin(state, nullptr, &range.min));
  petsc::check(VecMax(state, nullptr, &range.max));
  result.report.range = range;
  result.report.error = errors(system, time, state);
  result.report.heat_flow = named_heat_flows(system, time, state, rate);
  const coupling::Halves u(system, state);
  result.nonlocal = temperatures(system.discretisation().nonlocal().side, u.nonlocal);
  result.local = temperatures(system.discretisation().local().side, u.local);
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
  report.parallel["halo_points"] = most(d.cloud().points().size() - d.cloud().owned().size());
  report.parallel["ghost_nodes"] = most(cells.nodes.size() - cells.owned);
  const coupling::Traffic traffic = system.traffic();
  report.parallel["product_messages"] = most(traffic.messages);
  report.parallel["product_values"] = most(traffic.values);

  std::map<std::string, double> seconds = phases.slowest(comm);
  report.seconds = {seconds["mesh"], seconds["neighbours"], seconds["weights"], seconds["assembly"],
                    seconds["beta"], seconds["solve"],      seconds["output"],  seconds["total"]};
}

}  // namespace ltn::run

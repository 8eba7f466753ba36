#include "coupling/flows.hpp"

#include <algorithm>

#include "local/flux.hpp"

namespace ltn::coupling {
namespace {

using petsc::check;

/// The paper's trace is a fit, which says nothing of where a tied node's heat goes.
bool heat_follows_ties(const System& system) { return system.discretisation().has_bonds(); }

/// At fixed entries, the heat that enters there.
petsc::Vector reactions(System& system, Vec balances) {
  petsc::Vector result = petsc::copy_of(balances);
  if (heat_follows_ties(system)) system.constraints().hand_over(balances, result);
  return result;
}

}  // namespace

HeatRates heat_rates(System& system, double time, Vec state) {
  const petsc::Reading inflow(system.reactions(time, state));
  HeatRates rates;
  const auto add = [&](const local::FluxSites& sites, double& total, double sign) {
    const std::vector<double> flows = sites.flows();
    for (std::size_t s = 0; s < flows.size(); ++s) {
      total += sign * flows[s];
      rates.gross += std::abs(flows[s]);
      rates.rounding += sites.sites()[s].area * std::abs(sites.inflows()[s]);
    }
  };
  for (const SideIndex side : system.sides()) {
    const local::Equations& equations = system.equations(side);
    const auto [supplied, gross] = petsc::own_sums(equations.source(time));
    rates.supplied += supplied;
    rates.gross += gross;
    add(equations.surface, rates.outflow, 1);
  }
  add(system.heaters(), rates.supplied, -1);
  const petsc::Vector conduction = system.is_linear()
                                       ? petsc::Vector::share(system.stiffness_diagonal())
                                       : system.conduction_diagonal();
  const petsc::Reading u(state);
  const petsc::Reading diagonal(conduction);
  for (const int i : system.constraints().fixed()) {
    rates.outflow -= inflow[i];
    rates.gross += std::abs(inflow[i]);
    rates.rounding += diagonal[i] * std::abs(u[i]);
  }
  std::array sums{rates.supplied, rates.outflow, rates.gross,
                  std::numeric_limits<double>::epsilon() * rates.rounding};
  petsc::reduce_all<double>(system.comm(), sums, MPI_SUM);
  return {sums[0], sums[1], sums[2], sums[3]};
}

petsc::Vector fixed_shares(System& system) {
  petsc::Vector rows = system.states().make_state();
  {
    const petsc::Writing out(rows);
    for (const int i : system.constraints().fixed()) out[i] = 1;
  }
  if (heat_follows_ties(system)) system.constraints().tie(rows);
  return rows;
}

std::vector<double> patch_flows(System& system, double time, Vec state, Vec storing) {
  const Discretisation& d = system.discretisation();
  const StateLayout& states = d.states();
  std::vector<double> flows(d.domain().patches.size(), 0);
  const petsc::Vector rest = states.make_state();
  const petsc::Vector areas = states.make_state();
  system.balances(time, state, storing, rest);

  // A node's reaction belongs to all the faces around it. Each takes its cell's own flux, and they
  // share what is left by area, unless a collar is there to take it.
  for (const SideIndex side : system.sides()) {
    const domain::Medium medium = d.medium(side);
    const ReadHalves halves(states, state);
    const local::FluxSites& surface = system.equations(side).surface;
    const std::vector<double> natural = surface.flows();
    for (std::size_t s = 0; s < natural.size(); ++s) flows[surface.sites()[s].law] += natural[s];

    const std::vector<double> u = mesh::with_ghosts(medium.side, halves[side]);
    std::vector<double> inflow(u.size(), 0);
    std::vector<double> area(u.size(), 0);
    for (const mesh::BoundaryFace& face : medium.side.boundary) {
      const domain::Patch& patch = medium.patch_of(face);
      if (domain::is_interface(patch) && side == cell_side && !heat_follows_ties(system))
        local::add_cell_inflow(medium, face, u, inflow);
      if (!domain::is_dirichlet(patch)) continue;
      flows[face.patch] -= local::add_cell_inflow(medium, face, u, inflow);
      for (const int node : mesh::nodes_on(medium.side, face))
        area[node] += medium.side.facet_of(face).area;
    }
    for (int node = 0; node < medium.side.owned; ++node)
      if (d.fixed(side).in_collar[node]) area[node] = 1e100;
    check(VecAXPY(WriteHalves(states, rest)[side], -1, mesh::summed(medium.side, inflow)));
    check(VecCopy(mesh::summed(medium.side, area), WriteHalves(states, areas)[side]));
  }
  const petsc::Vector density = states.make_state();
  {
    const petsc::Vector left = reactions(system, rest);
    const petsc::Vector pooled = reactions(system, areas);
    const petsc::Reading heat(left);
    const petsc::Reading area(pooled);
    const petsc::Writing out(density);
    for (const int i : system.constraints().fixed()) out[i] = heat[i] / area[i];
  }
  system.constraints().tie(density);
  for (const SideIndex side : system.sides()) {
    const domain::Medium medium = d.medium(side);
    const auto at_nodes = mesh::with_ghosts(medium.side, ReadHalves(states, density)[side]);
    for (const mesh::BoundaryFace& face : medium.side.boundary)
      if (domain::is_dirichlet(medium.patch_of(face)))
        for (const int node : mesh::nodes_on(medium.side, face))
          flows[face.patch] -= at_nodes[node] * medium.side.facet_of(face).area;
  }
  petsc::reduce_all<double>(system.comm(), flows, MPI_SUM);
  return flows;
}

}  // namespace ltn::coupling

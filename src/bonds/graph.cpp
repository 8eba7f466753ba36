#include "bonds/graph.hpp"

namespace ltn::bonds {
namespace {

Cloud timed_cloud(const domain::Medium& medium, const Horizons& horizons,
                  const std::vector<bool>& in_collar, petsc::Phases* phases) {
  const petsc::Phases::Scope searching(phases, "neighbours");
  return {medium, horizons, in_collar};
}

}  // namespace

BondGraph::BondGraph(const domain::Medium& medium, const Horizons& horizons,
                     const std::vector<bool>& in_collar, const KernelShape& kernel, bool given,
                     petsc::Phases* phases)
    : cloud(timed_cloud(medium, horizons, in_collar, phases)) {
  const petsc::Phases::Scope searching(phases, "neighbours");
  network = find_network(medium, cloud, given);
  const petsc::Phases::Scope weighing(phases, "weights");
  outcome = solve_weights(medium, cloud, kernel, network);
}

/// Two nodes between bodies may have a bond in each.
std::vector<std::array<std::int64_t, 2>> BondGraph::ids(const domain::Medium& medium) const {
  const std::vector<std::int64_t> natural = mesh::natural_order(medium.side);
  std::vector<double> places(cloud.points().size());  // in that order; they are exact up to 2⁵³
  for (int i = 0; i < cloud.owned_count(); ++i)
    places[i] = static_cast<double>(natural[cloud.points()[i].id - medium.side.first_id]);
  cloud.update_halo(places);
  std::vector<std::array<std::int64_t, 2>> result(network.ends.size());
  network.for_each_bond([&](int i, int j, std::size_t b) {
    const auto [low, high] = std::minmax(places[i], places[j]);
    result[b] = {static_cast<std::int64_t>(low),
                 static_cast<std::int64_t>(high) * std::ssize(medium.domain.bodies) +
                     cloud.points()[i].body};
  });
  return result;
}

void apply_law(const BondLaw& law, const Cloud& cloud, Network& network) {
  petsc::agree(cloud.comm(), [&] {
    for (int i = 0; i < cloud.owned_count(); ++i)
      law.scale_bonds(cloud, network, i,
                      std::span(network.weights)
                          .subspan(network.starts[i], network.starts[i + 1] - network.starts[i]));
    for (CellTerm& cell : network.cells) cell.share *= law.cell_factor(cloud, cell);
  });
}

}  // namespace ltn::bonds

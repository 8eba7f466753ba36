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

}  // namespace ltn::bonds

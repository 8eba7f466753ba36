#include "nonlocal/equations.hpp"

#include <fmt/format.h>

#include <memory>

#include "local/stiffness.hpp"
#include "nonlocal/conduction.hpp"
#include "nonlocal/handover.hpp"
#include "nonlocal/weights.hpp"

namespace ltn::nonlocal {
namespace {

/// Shares each point's mass among its regions, and makes a body's masses add up to its volume.
/// Without a collar they do so already, as far as the weights are solved. With one, the points on
/// its rim make up the rest, so that what they take in is part of the collar's heat flow.
PartValues region_masses(const domain::Medium& medium, const Cloud& cloud,
                         const std::vector<double>& point_masses) {
  const auto for_each_entry = [&](auto visit) {
    for (std::size_t p = 0; p < medium.parts.size(); ++p) {
      const domain::RegionPart& part = medium.parts[p];
      for (std::size_t k = 0; k < part.nodes.size() && !medium.is_collar(part.region); ++k) {
        const int body = medium.domain.zones[part.zones[k]].body;
        visit(p, k, cloud.find(medium.side.ids[part.nodes[k]], body));
      }
    }
  };
  PartValues masses = local::volumes_as_masses(medium);
  enum Sum { volume, free, rim, count };
  std::vector<long double> own(count * medium.domain.bodies.size(), 0);
  for_each_entry([&](std::size_t p, std::size_t k, int i) {
    const CloudPoint& point = cloud.points()[i];
    own[count * point.body + volume] += masses[p][k];
    if (!point.in_collar)
      masses[p][k] = medium.parts[p].volumes[k] * point_masses[i] / point.volume;
    own[count * point.body + (point.in_collar ? rim : free)] += masses[p][k];
  });
  std::vector<double> sums(own.begin(), own.end());
  petsc::reduce_all<double>(cloud.comm(), sums, MPI_SUM);
  for_each_entry([&](std::size_t p, std::size_t k, int i) {
    const double* sum = &sums[count * cloud.points()[i].body];
    if (sum[rim] == 0) masses[p][k] *= sum[volume] / sum[free];
    if (cloud.points()[i].in_collar) masses[p][k] *= (sum[volume] - sum[free]) / sum[rim];
  });
  return masses;
}

double element_share(const domain::Medium& medium, const Cloud& cloud, const Network& network) {
  double carried = 0;
  std::vector<local::CellPoint> rule;
  for (const CellTerm& cell : network.cells) {
    if (cell.corners[0] >= cloud.owned_count()) continue;  // another rank counts it
    cell.element(cloud).cell_rule(rule);
    for (const local::CellPoint& point : rule) carried += cell.share * point.weight;
  }
  double volume = 0;
  for (const domain::Region& region : medium.domain.regions)
    if (region.model == problem::Model::nonlocal) volume += region.volume;
  return petsc::sum(cloud.comm(), carried) / volume;
}

std::map<int, PetscInt> bonded_points(const mesh::Side& side, const Cloud& cloud,
                                      const Network& network) {
  std::map<int, PetscInt> counts;
  if (cloud.points().size() == cloud.owned().size()) return counts;
  std::vector<bool> bonded(cloud.points().size());
  for (const int end : network.ends) bonded[end] = true;
  const PetscInt* ranges = nullptr;
  petsc::check(VecGetOwnershipRanges(side.layout, &ranges));
  const std::span firsts(ranges + 1, petsc::size(side.comm));
  for (std::size_t i = cloud.owned().size(); i < bonded.size(); ++i)
    if (bonded[i])
      ++counts[static_cast<int>(std::ranges::upper_bound(firsts, cloud.points()[i].id) -
                                firsts.begin())];
  return counts;
}

/// Some bonds go at most cracks, where elements are as good. It takes a warning once a region has
/// lost most of its own, unless they are few among all.
void report_losses(const domain::Domain& domain, const std::vector<Losses>& losses,
                   Equations& result) {
  for (const Losses& region : losses) {
    result.bonds += region.bonds;
    result.bonds_given_up += region.given_up;
  }
  if (result.bonds_given_up == 0) return;
  const auto is_grave = [&](const Losses& region) {
    return 2 * region.given_up > region.bonds && 20 * region.given_up > result.bonds;
  };
  const auto worst = std::ranges::max_element(losses, {}, [&](const Losses& region) {
    return std::pair(is_grave(region), region.given_up);
  });
  (is_grave(*worst) ? result.warnings : result.notices)
      .push_back(fmt::format(
          "{} of {} bonds are given up, and finite elements stand in for them. The region {} has "
          "lost {} of its {}, between {} and {}. It is too thin for bonds there, or its cells are "
          "too flat; mesh it more finely and evenly to keep them.",
          result.bonds_given_up, result.bonds, domain.regions[worst - losses.begin()].name,
          worst->given_up, worst->bonds, to_string(worst->box.low), to_string(worst->box.high)));
}

}  // namespace

Equations bond_equations(const domain::Medium& medium, const Horizons& horizons,
                         const std::vector<bool>& in_collar, problem::Kernel kernel, bool given,
                         petsc::Phases* phases) {
  Equations result;
  const petsc::Phases::Scope searching(phases, "neighbours");
  const Cloud cloud(medium, horizons, in_collar);
  Network network = find_network(medium, cloud, given);
  result.halo_points = cloud.points().size() - cloud.owned().size();

  const petsc::Phases::Scope weighing(phases, "weights");
  const WeightsOutcome outcome = solve_weights(medium, cloud, kernel, network);
  result.patch_error = outcome.patch_error;
  result.weight_iterations = outcome.iterations;
  report_losses(medium.domain, count_losses(medium.domain, cloud, network), result);

  const petsc::Phases::Scope assembling(phases, "assembly");
  result.masses = region_masses(medium, cloud, point_masses(medium.domain, cloud, network));
  result.element_share = element_share(medium, cloud, network);
  result.bonded = bonded_points(medium.side, cloud, network);
  grade_weights(medium, cloud, network);
  for (const int law : local::laws_on(medium.domain, true))
    result.conductors.emplace_back(medium, law, conduction_matrix(medium, cloud, network, law));
  result.stiffness = conduction_matrix(medium, cloud, network, local::linear_law);
  petsc::speed_up_products(result.stiffness);
  result.capacity = local::summed(medium, local::heat_capacities(medium, result.masses));
  result.surface = local::make_surface(medium, local::surface_weights(medium, true));
  result.source = [source = std::make_shared<LumpedSource>(medium, result.masses, true)](
                      double time) { return source->at(time); };
  return result;
}

RobinSites lumped_robin_sites(const domain::Medium& medium) {
  RobinSites result;
  petsc::Rows weights;
  petsc::Rows reading;
  for (const Wall& wall : own_walls(medium)) {
    const domain::Patch& patch = medium.domain.patches[wall.patch];
    for (int corner = 0; corner < wall.facet.count && domain::is_interface(patch); ++corner) {
      const auto site = static_cast<PetscInt>(result.sites.size());
      result.sites.push_back({wall.facet.corners[corner], wall.facet.normal, wall});
      weights.add(wall.points[corner], site,
                  medium.behind(patch).conductivity.number * wall.facet.area / wall.facet.count);
      reading.add(site, wall.points[corner], 1);
    }
  }
  using Own = petsc::Rows::Own;
  const auto count = static_cast<PetscInt>(result.sites.size());
  result.weights = weights.assemble(medium.side.comm, medium.side.owned, count, Own::columns);
  result.reading = reading.assemble(medium.side.comm, count, medium.side.owned, Own::rows);
  return result;
}

}  // namespace ltn::nonlocal

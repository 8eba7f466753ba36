#include "heat/blocks.hpp"

#include <fmt/format.h>

#include <memory>

#include "bonds/handover.hpp"
#include "heat/bond_matrix.hpp"
#include "heat/grading.hpp"
#include "heat/lumping.hpp"
#include "heat/stiffness.hpp"
#include "heat/surface.hpp"
#include "linalg/product.hpp"

namespace ltn::heat {
namespace {

/// Shares each point's mass among its regions, and makes a body's masses add up to its volume.
/// Without a collar they do so already, as far as the weights are solved. With one, the points on
/// its rim make up the rest, so that what they take in is part of the collar's heat flow. A rim
/// that is free cannot, and then the masses stay as they are: they make quadratics exact.
PartValues region_masses(const domain::Medium& medium, const bonds::Cloud& cloud,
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
  PartValues masses = volumes_as_masses(medium);
  enum Sum { volume, free, rim, count };
  std::vector<long double> own(count * medium.domain.bodies.size(), 0);
  for_each_entry([&](std::size_t p, std::size_t k, int i) {
    const bonds::CloudPoint& point = cloud.points()[i];
    own[count * point.body + volume] += masses[p][k];
    if (!point.in_collar)
      masses[p][k] = medium.parts[p].volumes[k] * point_masses[i] / point.volume;
    own[count * point.body + (point.in_collar ? rim : free)] += masses[p][k];
  });
  std::vector<double> sums(own.begin(), own.end());
  petsc::reduce_all<double>(cloud.comm(), sums, MPI_SUM);
  for_each_entry([&](std::size_t p, std::size_t k, int i) {
    const double* sum = &sums[count * cloud.points()[i].body];
    if (!std::isfinite(medium.domain.bodies[cloud.points()[i].body].collar_thickness))
      masses[p][k] *= sum[volume] / sum[free];
    if (cloud.points()[i].in_collar) masses[p][k] *= (sum[volume] - sum[free]) / sum[rim];
  });
  return masses;
}

double element_share(const domain::Medium& medium, const bonds::Cloud& cloud,
                     const bonds::Network& network) {
  double carried = 0;
  std::vector<space::CellPoint> rule;
  for (const bonds::CellTerm& cell : network.cells) {
    if (cell.corners[0] >= cloud.owned_count()) continue;  // another rank counts it
    cell.element(cloud).cell_rule(rule);
    for (const space::CellPoint& point : rule) carried += cell.share * point.weight;
  }
  double volume = 0;
  for (const domain::Region& region : medium.domain.regions)
    if (region.model == problem::Model::nonlocal) volume += region.volume;
  return petsc::sum(cloud.comm(), carried) / volume;
}

std::map<int, PetscInt> bonded_points(const mesh::Side& side, const bonds::Cloud& cloud,
                                      const bonds::Network& network) {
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
void report_losses(const domain::Domain& domain, const std::vector<bonds::Losses>& losses,
                   CloudFigures& figures) {
  CloudFigures::Weights& result = *figures.weights;
  for (const bonds::Losses& region : losses) {
    result.bonds += region.bonds;
    result.given_up += region.given_up;
  }
  if (result.given_up == 0) return;
  const auto is_grave = [&](const bonds::Losses& region) {
    return 2 * region.given_up > region.bonds && 20 * region.given_up > result.bonds;
  };
  const auto worst = std::ranges::max_element(losses, {}, [&](const bonds::Losses& region) {
    return std::pair(is_grave(region), region.given_up);
  });
  (is_grave(*worst) ? figures.warnings : figures.notices)
      .push_back(fmt::format(
          "{} of {} bonds are given up, and finite elements stand in for them. The region {} has "
          "lost {} of its {}, between {} and {}. It is too thin for bonds there, or its cells are "
          "too flat; mesh it more finely and evenly to keep them.",
          result.given_up, result.bonds, domain.regions[worst - losses.begin()].name,
          worst->given_up, worst->bonds, to_string(worst->box.low), to_string(worst->box.high)));
}

}  // namespace

Blocks bond_blocks(const domain::Medium& medium, bonds::BondGraph&& graph) {
  const bonds::Cloud& cloud = graph.cloud;
  bonds::Network network = std::move(graph.network);
  Blocks result;
  CloudFigures& figures = result.figures;
  figures.halo_points = cloud.points().size() - cloud.owned().size();
  figures.bonded = bonded_points(medium.side, cloud, network);
  figures.weights = {graph.outcome, element_share(medium, cloud, network)};
  report_losses(medium.domain, count_losses(medium.domain, cloud, network), figures);

  result.masses = region_masses(medium, cloud, point_masses(medium.domain, cloud, network));
  result.corrects_totals = true;
  apply_grading(medium, cloud, network);
  for (const int law : laws_on(medium.domain, true))
    result.unit_stiffnesses[law] = conduction_matrix(medium, cloud, network, law);
  result.stiffness = conduction_matrix(medium, cloud, network, linear_law);
  result.wraps = wraps_of(medium, cloud, network);
  linalg::speed_up_products(result.stiffness);
  result.stand_in = [medium](int law) { return stiffness_matrix(medium, law); };
  result.capacity = summed(medium, heat_capacities(medium, result.masses));
  result.surface = surface_weights(medium, true);
  result.supply = Supply::from(std::make_shared<LumpedSource>(medium, result.masses, true));
  return result;
}

}  // namespace ltn::heat

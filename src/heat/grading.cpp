#include "heat/grading.hpp"

#include "domain/periods.hpp"
#include "heat/series.hpp"

namespace ltn::heat {
namespace {

const physics::Property& conductivity_at(const domain::Medium& medium,
                                         const bonds::CloudPoint& point) {
  return medium.materials[medium.domain.bodies[point.body].region].conductivity;
}

void check_graded(const domain::Medium& medium) {
  petsc::agree(medium.side.comm, [&] {
    for (int cell = 0; cell < std::ssize(medium.side.cells); ++cell) {
      const physics::Property& conductivity =
          medium.material_of(medium.side.cells[cell].zone).conductivity;
      if (!conductivity.is_graded()) continue;
      const Point centre =
          mean_of(medium.side.corners_of(cell), (1U << medium.side.nodes_of(cell).size()) - 1);
      double value = 0;
      conductivity.evaluate({{&centre, 1}, {}, 0, medium.scales}, {&value, 1});
    }
  });
}

/// Those that are listed at an owned point.
void grade_bonds(const domain::Medium& medium, const bonds::Cloud& cloud, int point,
                 bonds::Network& network) {
  const auto weights =
      std::span(network.weights)
          .subspan(network.starts[point], network.starts[point + 1] - network.starts[point]);
  const bonds::CloudPoint& own = cloud.points()[point];
  const auto other = [&](std::size_t k) -> const bonds::CloudPoint& {
    return cloud.points()[network.ends[network.starts[point] + k]];
  };
  for (std::size_t k = 0; k < weights.size() && medium.domain.axisymmetric; ++k)
    weights[k] *= medium.domain.weight_at(0.5 * (own.place + other(k).place));
  if (!conductivity_at(medium, own).is_graded()) return;
  std::vector<Point> places;
  places.reserve(bond_stops.size() * weights.size());
  for (std::size_t k = 0; k < weights.size(); ++k) {
    // Both ranks that hold a bond follow it in the same direction.
    const auto [from, to] = std::ranges::minmax(own, other(k), {}, &bonds::CloudPoint::number);
    for (const double s : bond_stops) {
      const Point x = from.place + s * (to.place - from.place);
      places.push_back(other(k).copy == 0
                           ? x
                           : domain::into_cell(domain::basis_of(medium.domain.periods),
                                               medium.domain.centre, x));
    }
  }
  std::vector<double> values(places.size());
  conductivity_at(medium, own).evaluate_unchecked({places, {}, 0, medium.scales}, values);
  for (std::size_t k = 0; k < weights.size(); ++k) {
    const double mean = harmonic_mean(values, k);
    weights[k] *= std::isnan(mean) ? 0 : mean;
  }
}

double cell_factor(const domain::Medium& medium, const bonds::Cloud& cloud,
                   const bonds::CellTerm& cell) {
  const physics::Property& conductivity = conductivity_at(medium, cloud.points()[cell.corners[0]]);
  if (!conductivity.is_graded() && !medium.domain.axisymmetric) return 1;
  std::vector<space::CellPoint> rule;
  cell.element(cloud).cell_rule(rule);
  std::vector<Point> places;
  places.reserve(rule.size());
  for (const space::CellPoint& at : rule) places.push_back(place_of(cloud, cell, at));
  std::vector<double> values(places.size(), 1);
  if (conductivity.is_graded()) conductivity.evaluate({places, {}, 0, medium.scales}, values);
  double sum = 0;
  double volume = 0;
  for (std::size_t q = 0; q < rule.size(); ++q) {
    sum += rule[q].weight * values[q] * medium.domain.weight_at(places[q]);
    volume += rule[q].weight;
  }
  return sum / volume;
}

}  // namespace

void apply_grading(const domain::Medium& medium, const bonds::Cloud& cloud,
                   bonds::Network& network) {
  check_graded(medium);
  petsc::agree(cloud.comm(), [&] {
    for (int i = 0; i < cloud.owned_count(); ++i) grade_bonds(medium, cloud, i, network);
    for (bonds::CellTerm& cell : network.cells) cell.share *= cell_factor(medium, cloud, cell);
  });
}

}  // namespace ltn::heat

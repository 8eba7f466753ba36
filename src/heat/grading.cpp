#include "heat/grading.hpp"

#include "heat/series.hpp"

namespace ltn::heat {

Grading::Grading(const domain::Medium& medium) : medium_(medium) {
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

void Grading::scale_bonds(const bonds::Cloud& cloud, const bonds::Network& network, int point,
                          std::span<double> weights) const {
  const bonds::CloudPoint& own = cloud.points()[point];
  const auto other = [&](std::size_t k) -> const bonds::CloudPoint& {
    return cloud.points()[network.ends[network.starts[point] + k]];
  };
  for (std::size_t k = 0; k < weights.size() && medium_.domain.axisymmetric; ++k)
    weights[k] *= medium_.domain.weight_at(0.5 * (own.place + other(k).place));
  if (!conductivity_at(own).is_graded()) return;
  std::vector<Point> places;
  places.reserve(bond_stops.size() * weights.size());
  for (std::size_t k = 0; k < weights.size(); ++k) {
    // Both ranks that hold a bond follow it in the same direction.
    const auto [from, to] = std::ranges::minmax(own, other(k), {}, &bonds::CloudPoint::number);
    for (const double s : bond_stops) places.push_back(from.place + s * (to.place - from.place));
  }
  std::vector<double> values(places.size());
  conductivity_at(own).evaluate_unchecked({places, {}, 0, medium_.scales}, values);
  for (std::size_t k = 0; k < weights.size(); ++k) {
    const double mean = harmonic_mean(values, k);
    weights[k] *= std::isnan(mean) ? 0 : mean;
  }
}

double Grading::cell_factor(const bonds::Cloud& cloud, const bonds::CellTerm& cell) const {
  const physics::Property& conductivity = conductivity_at(cloud.points()[cell.corners[0]]);
  if (!conductivity.is_graded() && !medium_.domain.axisymmetric) return 1;
  std::vector<space::CellPoint> rule;
  cell.element(cloud).cell_rule(rule);
  std::vector<Point> places;
  places.reserve(rule.size());
  for (const space::CellPoint& at : rule) places.push_back(place_of(cloud, cell, at));
  std::vector<double> values(places.size(), 1);
  if (conductivity.is_graded()) conductivity.evaluate({places, {}, 0, medium_.scales}, values);
  double sum = 0;
  double volume = 0;
  for (std::size_t q = 0; q < rule.size(); ++q) {
    sum += rule[q].weight * values[q] * medium_.domain.weight_at(places[q]);
    volume += rule[q].weight;
  }
  return sum / volume;
}

}  // namespace ltn::heat

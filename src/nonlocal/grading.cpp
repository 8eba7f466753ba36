#include <numbers>

#include "nonlocal/conduction.hpp"

namespace ltn::nonlocal {
namespace {

/// Two Gauss points in each half of a bond.
constexpr double gauss = std::numbers::inv_sqrt3 / 4;
constexpr std::array fractions{0.25 - gauss, 0.25 + gauss, 0.75 - gauss, 0.75 + gauss};

/// The layers along a bond conduct in series, so it takes the harmonic mean of k.
void grade_bonds(const domain::Medium& medium, const Cloud& cloud, Network& network) {
  const auto points = cloud.points();
  std::vector<Point> places;
  std::vector<double> values;
  for (int i = 0; i < cloud.owned_count(); ++i) {
    const physics::Property& conductivity =
        medium.materials[medium.domain.bodies[points[i].body].region].conductivity;
    if (!conductivity.is_graded()) continue;
    places.clear();
    for (std::size_t b = network.starts[i]; b < network.starts[i + 1]; ++b) {
      // Both ranks that hold a bond follow it in the same direction.
      const auto [from, to] =
          std::ranges::minmax(points[i], points[network.ends[b]], {}, &CloudPoint::number);
      for (const double s : fractions) places.push_back(from.place + s * (to.place - from.place));
    }
    values.resize(places.size());
    conductivity.evaluate_unchecked({places, {}, 0, medium.scales}, values);
    auto value = values.begin();
    for (std::size_t b = network.starts[i]; b < network.starts[i + 1]; ++b) {
      // A bond may cut across a corner, outside the body, where the formula need not hold.
      int count = 0;
      double resistance = 0;
      for (std::size_t q = 0; q < fractions.size(); ++q, ++value) {
        if (!(*value > 0) || std::isinf(*value)) continue;
        ++count;
        resistance += 1 / *value;
      }
      network.weights[b] *= count > 0 ? count / resistance : 0;
    }
  }
}

void grade_cells(const domain::Medium& medium, const Cloud& cloud, Network& network) {
  std::vector<local::CellPoint> rule;
  std::vector<Point> places;
  std::vector<double> values;
  for (CellTerm& cell : network.cells) {
    const int region = medium.domain.bodies[cloud.points()[cell.corners[0]].body].region;
    const physics::Property& conductivity = medium.materials[region].conductivity;
    if (!conductivity.is_graded() && !medium.domain.axisymmetric) continue;
    cell.element(cloud).cell_rule(rule);
    places.clear();
    for (const local::CellPoint& at : rule) places.push_back(place_of(cloud, cell, at));
    values.assign(places.size(), 1);
    if (conductivity.is_graded()) conductivity.evaluate({places, {}, 0, medium.scales}, values);
    double sum = 0;
    double volume = 0;
    for (std::size_t q = 0; q < rule.size(); ++q) {
      sum += rule[q].weight * values[q] * medium.domain.weight_at(places[q]);
      volume += rule[q].weight;
    }
    cell.share *= sum / volume;
  }
}

/// Within the body the formula must hold.
void check_centres(const domain::Medium& medium) {
  for (int cell = 0; cell < std::ssize(medium.side.cells); ++cell) {
    const physics::Property& conductivity =
        medium.material_of(medium.side.cells[cell].zone).conductivity;
    if (!conductivity.is_graded()) continue;
    const Point centre =
        mean_of(medium.side.corners_of(cell), (1U << medium.side.nodes_of(cell).size()) - 1);
    double value = 0;
    conductivity.evaluate({{&centre, 1}, {}, 0, medium.scales}, {&value, 1});
  }
}

}  // namespace

void grade_weights(const domain::Medium& medium, const Cloud& cloud, Network& network) {
  petsc::agree(cloud.comm(), [&] {
    check_centres(medium);
    grade_bonds(medium, cloud, network);
    grade_cells(medium, cloud, network);
  });
  if (!medium.domain.axisymmetric) return;
  const auto points = cloud.points();
  network.for_each_bond([&](int i, int j, std::size_t b) {
    network.weights[b] *= medium.domain.weight_at(0.5 * (points[i].place + points[j].place));
  });
}

}  // namespace ltn::nonlocal

#include "nonlocal/handover.hpp"

namespace ltn::nonlocal {
namespace {

bool has_mark(const CellTerm& cell, const std::vector<double>& marks) {
  return std::ranges::any_of(cell.points(), [&](int i) { return marks[i] != 0; });
}

double knob(const char* name, double value) {
  const char* text = std::getenv(name);
  return text ? std::atof(text) : value;
}

void fix(CellTerm& cell) {
  cell.share = 1;
  cell.fixed = true;
}

std::vector<double> corners_of_fixed_cells(const Cloud& cloud, const Network& network) {
  std::vector<double> marks(cloud.points().size(), 0);
  for (const CellTerm& cell : network.cells)
    for (const int i : cell.points())
      if (cell.fixed) marks[i] = 1;
  cloud.update_halo(marks);
  return marks;
}

}  // namespace

void hand_over_points(const Cloud& cloud, std::vector<double> marks, Network& network) {
  cloud.update_halo(marks);
  network.for_each_bond([&](int i, int j, std::size_t b) {
    if (marks[i] != 0 || marks[j] != 0) network.weights[b] = 0;
  });
  for (CellTerm& cell : network.cells)
    if (has_mark(cell, marks)) fix(cell);
  for (std::size_t i = 0; i < marks.size(); ++i)
    if (marks[i] != 0) network.unbonded[i] = true;
}

void hand_over_thin_parts(const domain::Medium& medium, const Cloud& cloud,
                          std::vector<double> marks, Network& network) {
  const auto points = cloud.points();
  for (CellTerm& cell : network.cells)
    if (!cell.fixed) cell.share = CellTerm{}.share;
  // Each pass may leave more points with little volume. The solve finds what the last one leaves.
  for (int pass = 0; pass < knob("K_PASS", 6); ++pass) {
    cloud.update_halo(marks);
    if (petsc::any(cloud.comm(), std::ranges::count(marks, 1.0) > 0)) {
      add_cell_terms(medium, cloud, marks, network);
      hand_over_points(cloud, marks, network);
      add_cell_terms(medium, cloud, corners_of_fixed_cells(cloud, network), network);
    }
    std::vector<double> doubtful = corners_of_fixed_cells(cloud, network);
    for (std::size_t i = 0; i < points.size(); ++i)
      if (points[i].on_crack) doubtful[i] = 1;
    std::vector<bool> near(points.size());
    for (CellTerm& cell : network.cells) {
      if (!has_mark(cell, doubtful)) continue;
      for (const int i : cell.points()) near[i] = true;
      if (std::ranges::all_of(cell.points(), [&](int i) { return network.has_terms[i]; })) fix(cell);
    }
    const std::vector<double> lost = handed_over(cloud, network).volumes;
    std::ranges::fill(marks, 0);
    for (int i = 0; i < cloud.owned_count(); ++i) {
      const double least = knob("K_THIN", 0.01) * (cloud.dimension() == 2 ? 3 : 1) * std::pow(points[i].longest, cloud.dimension());
      if (near[i] && !network.unbonded[i] && !points[i].in_collar && points[i].volume - lost[i] < least)
        marks[i] = 1;
    }
    if (knob("K_DBG", 0)) printf("hard pass %d marks %ld\n", pass, std::ranges::count(marks, 1.0));
    if (!petsc::any(cloud.comm(), std::ranges::count(marks, 1.0) > 0)) break;
  }
}

HandedOver handed_over(const Cloud& cloud, const Network& network) {
  const std::size_t count = cloud.points().size();
  std::vector<double> sums(4 * count, 0);
  std::vector<local::CellPoint> rule;
  for (const CellTerm& cell : network.cells) {
    if (!cell.fixed) continue;
    local::Element element = cell.element(cloud);
    for (std::size_t a = 0; a < cell.points().size(); ++a)
      element.corners[a] = cloud.points()[cell.corners[a]].place;
    element.cell_rule(rule);
    for (const local::CellPoint& at : rule) {
      for (std::size_t a = 0; a < cell.points().size(); ++a) {
        double* sum = &sums[4 * static_cast<std::size_t>(cell.corners[a])];
        for (int k = 0; k < 3; ++k) sum[k] += at.weight * at.gradient[a][k];
        sum[3] += at.weight * at.hat[a];
      }
    }
  }
  cloud.update_halo(sums, 4);
  HandedOver result;
  for (std::size_t i = 0; i < count; ++i) {
    result.walls.push_back({sums[4 * i], sums[4 * i + 1], sums[4 * i + 2]});
    result.volumes.push_back(sums[4 * i + 3]);
  }
  return result;
}

}  // namespace ltn::nonlocal

#include "bonds/handover.hpp"

namespace ltn::bonds {
namespace {

bool has_mark(const CellTerm& cell, const std::vector<double>& marks) {
  return std::ranges::any_of(cell.points(), [&](int i) { return marks[i] != 0; });
}

/// The least volume that the bonds can carry at a point, against a cube on its longest edge.
/// In 3D many points at a crack's front are thin, and those whose cells are all there do well.
constexpr double thin(int dimension, bool has_lost_cells) {
  if (dimension == 2) return 0.03;
  return has_lost_cells ? 0.01 : 0;
}

/// Each pass may leave more points thin. Flat cells are thin throughout, and in 3D the loss
/// spreads along thin parts, so the passes must end.
constexpr int passes(int dimension) { return dimension == 2 ? 6 : 2; }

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
  const int d = cloud.dimension();
  for (CellTerm& cell : network.cells)
    if (!cell.fixed) cell.share = CellTerm{}.share;
  for (int pass = 1; pass <= passes(d); ++pass) {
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
      if (std::ranges::all_of(cell.points(), [&](int i) { return network.has_terms[i]; }))
        fix(cell);
    }
    const std::vector<double> lost = handed_over(cloud, network).volumes;
    std::ranges::fill(marks, 0);
    for (int i = 0; i < cloud.owned_count(); ++i) {
      // In the end only those that have no cell left, which takes none from others.
      const double least =
          pass < passes(d) ? thin(d, lost[i] > 0) * std::pow(points[i].longest, d) : 0;
      if (near[i] && !network.unbonded[i] && !points[i].in_collar &&
          points[i].volume - lost[i] < least + 1e-9 * points[i].volume)
        marks[i] = 1;
    }
    if (!petsc::any(cloud.comm(), std::ranges::count(marks, 1.0) > 0)) return;
  }
  hand_over_points(cloud, std::move(marks), network);
}

HandedOver handed_over(const Cloud& cloud, const Network& network) {
  const std::size_t count = cloud.points().size();
  std::vector<double> sums(4 * count, 0);
  std::vector<space::CellPoint> rule;
  for (const CellTerm& cell : network.cells) {
    if (!cell.fixed) continue;
    space::Element element = cell.element(cloud);
    for (std::size_t a = 0; a < cell.points().size(); ++a)
      element.corners[a] = cloud.points()[cell.corners[a]].place;
    element.cell_rule(rule);
    for (const space::CellPoint& at : rule) {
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

std::vector<Losses> count_losses(const domain::Domain& domain, const Cloud& cloud,
                                 const Network& network) {
  const auto points = cloud.points();
  const std::size_t regions = domain.regions.size();
  std::vector<std::int64_t> counts(2 * regions, 0);
  std::vector<double> bounds(6 * regions, -BoundingBox::huge);  // of x, and of −x
  network.for_each_bond([&](int i, int j, std::size_t) {
    if (points[i].by_elements || points[j].number < points[i].number) return;
    const std::size_t region = domain.bodies[points[i].body].region;
    ++counts[2 * region];
    if (!network.unbonded[i] && !network.unbonded[j]) return;
    ++counts[2 * region + 1];
    const Point& x = points[network.unbonded[i] ? i : j].place;
    for (int k = 0; k < 6; ++k)
      bounds[6 * region + k] = std::max(bounds[6 * region + k], k < 3 ? x[k] : -x[k - 3]);
  });
  petsc::reduce_all<std::int64_t>(cloud.comm(), counts, MPI_SUM);
  petsc::reduce_all<double>(cloud.comm(), bounds, MPI_MAX);
  std::vector<Losses> losses;
  for (std::size_t r = 0; r < regions; ++r) {
    const double* x = &bounds[6 * r];
    losses.push_back(
        {counts[2 * r], counts[2 * r + 1], {{-x[3], -x[4], -x[5]}, {x[0], x[1], x[2]}}});
  }
  return losses;
}

}  // namespace ltn::bonds

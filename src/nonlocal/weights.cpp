#include "nonlocal/weights.hpp"

#include "nonlocal/weight_solver.hpp"

namespace ltn::nonlocal {
namespace {

/// A body with a larger patch error is left to its cell terms. A thin one has most points on walls.
constexpr double hopeless = 1e-2;
constexpr double hopeless_if_thin = 1e-4;

/// Times the radius, the weights keep a field along the axis exact only as far as their soft
/// conditions hold, and near the axis that error would be of first order. Returns the iterations.
std::int64_t refit_about_axis(const domain::Medium& medium, const Cloud& cloud, Network& network) {
  const auto points = cloud.points();
  const auto radius = [&](int i, int j) { return (points[i].place.x + points[j].place.x) / 2; };
  Network turned = network;
  turned.for_each_bond([&](int i, int j, std::size_t b) { turned.weights[b] *= radius(i, j); });
  std::vector<double> radii;
  for (CellTerm& cell : turned.cells) cell.share *= radii.emplace_back(centre_of(cloud, cell).x);
  const std::int64_t iterations = WeightSolver<2>(medium, cloud, turned).solve_along_axis(radii);
  network.for_each_bond([&](int i, int j, std::size_t b) {
    if (radius(i, j) > 0) network.weights[b] = turned.weights[b] / radius(i, j);
  });
  for (std::size_t c = 0; c < radii.size(); ++c)
    network.cells[c].share = turned.cells[c].share / radii[c];
  return iterations;
}

/// In a body of flat or uneven cells that is only a few of them thick, the finite element method
/// may be the only solution, which the rounds would approach without end.
void leave_to_elements(const domain::Medium& medium, const Cloud& cloud,
                       const std::vector<bool>& bodies, Network& network) {
  network.for_each_bond([&](int i, int, std::size_t b) {
    if (bodies[cloud.points()[i].body]) network.weights[b] = 0;
  });
  std::erase_if(network.cells,
                [&](const CellTerm& cell) { return bodies[cloud.points()[cell.corners[0]].body]; });
  for (CellTerm cell : all_cell_terms(medium, cloud, bodies)) {
    cell.share = 1;
    network.cells.push_back(cell);
  }
}

template <int D>
WeightsOutcome find_weights(const domain::Medium& medium, const Cloud& cloud, Network& network) {
  WeightSolver<D> solver(medium, cloud, network);
  WeightsOutcome outcome{solver.solve()};
  const std::size_t count = medium.domain.bodies.size();
  std::vector<double> errors(count, 0);
  std::vector<std::int64_t> sizes(count, 0);
  std::vector<std::int64_t> inner_excess(count, 0);  // of points inside, over those on walls
  for (int i = 0; i < cloud.owned_count(); ++i) {
    const CloudPoint& point = cloud.points()[i];
    errors[point.body] = std::max(errors[point.body], solver.patch_error(i));
    ++sizes[point.body];
    inner_excess[point.body] += point.on_wall ? -1 : 1;
  }
  petsc::reduce_all<double>(cloud.comm(), errors, MPI_MAX);
  petsc::reduce_all<std::int64_t>(cloud.comm(), inner_excess, MPI_SUM);
  petsc::reduce_all<std::int64_t>(cloud.comm(), sizes, MPI_SUM);
  std::vector<bool> left(count);
  for (std::size_t body = 0; body < count; ++body) {
    left[body] = errors[body] > (inner_excess[body] < 0 ? hopeless_if_thin : hopeless);
    if (!left[body]) outcome.patch_error = std::max(outcome.patch_error, errors[body]);
    // Splinters between cracks are not worth a word.
    if (left[body] && 100 * sizes[body] > medium.side.total_nodes)
      outcome.left_to_elements = medium.domain.bodies[body].region;
    if (medium.domain.regions[medium.domain.bodies[body].region].by_elements) left[body] = true;
  }
  const auto is_turned = [](const physics::Material& material) {
    return material.tensor && material.tensor->rows[0][1] != 0;
  };
  if (medium.domain.axisymmetric && !outcome.left_to_elements &&
      std::ranges::none_of(medium.materials, is_turned))
    outcome.iterations += refit_about_axis(medium, cloud, network);
  if (std::ranges::count(left, true) > 0) leave_to_elements(medium, cloud, left, network);
  return outcome;
}

}  // namespace

WeightsOutcome solve_weights(const domain::Medium& medium, const Cloud& cloud,
                             problem::Kernel kernel, Network& network) {
  set_first_weights(cloud, kernel, network);
  return (cloud.dimension() == 2 ? find_weights<2> : find_weights<3>)(medium, cloud, network);
}

}  // namespace ltn::nonlocal

#include "mesh/measure.hpp"

#include <algorithm>

#include "geometry/tree.hpp"
#include "mesh/territories.hpp"

namespace ltn::mesh {
namespace {

/// For each node, the shortest way to another corner of one of its cells; infinite unless it is a
/// vertex.
std::vector<double> shortest_edges(const Side& side) {
  std::vector<double> lengths(side.nodes.size(), BoundingBox::huge);
  for (int cell = 0; cell < std::ssize(side.cells); ++cell) {
    const auto corners = side.nodes_of(cell).first(corner_count(side.cells[cell].shape));
    for (std::size_t i = 1; i < corners.size(); ++i) {
      for (const int other : corners.first(i)) {
        const Point edge = side.nodes[corners[i]] - side.nodes[other];
        lengths[other] = std::min(lengths[other], dot(edge, edge));
        lengths[corners[i]] = std::min(lengths[corners[i]], dot(edge, edge));
      }
    }
  }
  for (double& length : lengths) length = std::sqrt(length);
  side.combine(lengths, MPI_MIN);
  return lengths;
}

}  // namespace

std::vector<Point> places_of(const Side& side, std::span<const int> nodes) {
  std::vector<Point> places;
  places.reserve(nodes.size());
  for (const int node : nodes) places.push_back(side.nodes[node]);
  return places;
}

std::vector<double> local_spacing(const Side& side) {
  // The sum over each node's edges of `term(near end, far end)`. An edge counts once for each cell.
  const auto sum_over_edges = [&](auto term) {
    std::vector<double> sums(side.nodes.size(), 0);
    for (int cell = 0; cell < std::ssize(side.cells); ++cell) {
      const std::span<const int> nodes = side.nodes_of(cell);
      for (const auto& [a, b] : reference(side.cells[cell].shape).edges) {
        sums[nodes[a]] += term(nodes[a], nodes[b]);
        sums[nodes[b]] += term(nodes[b], nodes[a]);
      }
    }
    side.combine(sums, MPI_SUM);
    return sums;
  };
  const std::vector<double> counts = sum_over_edges([](int, int) { return 1.0; });
  std::vector<double> spacing =
      sum_over_edges([&](int a, int b) { return norm(side.nodes[a] - side.nodes[b]); });
  for (int round = 0; round < 3; ++round) {
    if (round > 0) spacing = sum_over_edges([&](int, int far) { return spacing[far]; });
    std::ranges::transform(spacing, counts, spacing.begin(), std::divides{});
  }
  return spacing;
}

double mean_spacing(const Side& side) {
  // The nearest vertex is seldom nearer than the shortest edge, but may be, and on any rank.
  std::vector<Ball> balls;
  std::vector<Point> vertices;
  const std::vector<double> edges = shortest_edges(side);
  for (int node = 0; node < side.owned; ++node) {
    if (!std::isfinite(edges[node])) continue;
    vertices.push_back(side.nodes[node]);
    balls.push_back({side.nodes[node], edges[node]});
  }
  const Territories territories(side.comm, balls_around(vertices, 0));
  const PointTree tree(std::move(vertices));
  std::vector<int> found;
  const auto shrink = [&](Ball& ball) {
    const double same_place = 1e-6 * ball.radius;
    tree.within(ball.centre, ball.radius, found);
    for (const int other : found) {
      const double distance = norm(tree.points()[other] - ball.centre);
      if (distance > same_place) ball.radius = std::min(ball.radius, distance);
    }
  };
  std::ranges::for_each(balls, shrink);

  const petsc::Mail<int> asked = territories.reached_by(
      static_cast<int>(balls.size()), [&](int i) { return balls[i]; }, false);
  petsc::Mail<Ball> mail;
  for (const auto& [rank, indices] : asked)
    for (const int i : indices) mail[rank].push_back(balls[i]);
  mail = petsc::exchange(side.comm, mail);
  for (auto& [rank, questions] : mail) std::ranges::for_each(questions, shrink);
  mail = petsc::exchange(side.comm, mail);
  for (const auto& [rank, indices] : asked)
    for (std::size_t k = 0; k < indices.size(); ++k)
      balls[indices[k]].radius = std::min(balls[indices[k]].radius, mail[rank][k].radius);

  long double total = 0;  // so that h hardly depends on the order of the sum
  for (const Ball& ball : balls) total += ball.radius;
  return petsc::sum(side.comm, static_cast<double>(total)) /
         petsc::sum(side.comm, static_cast<double>(balls.size()));
}

}  // namespace ltn::mesh

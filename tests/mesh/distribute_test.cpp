#include <algorithm>
#include <numeric>
#include "support/catch.hpp"

#include "domain/medium.hpp"
#include "mesh/partition.hpp"

using namespace ltn;

namespace {

/// One reference cell, with a patch for each face.
mesh::CoarseSide single_cell(MPI_Comm comm, Shape shape) {
  const Reference& cell = reference(shape);
  mesh::CoarseSide side{cell.corners, {{shape, 0, {0, 1, 2, 3, 4, 5, 6, 7}}}, {}};
  for (int face = 0; face < std::ssize(cell.faces); ++face)
    side.boundary.push_back({0, face, face});
  if (petsc::rank(comm) > 0) side = {};
  number_alone(side);
  return partitioned(comm, side, cell.dimension);
}

}  // namespace

TEST_CASE("A refined cell keeps its volume and faces, and its natural order on any ranks") {
  const auto [shape, volume, nodes] = GENERATE(table<Shape, double, int>({
      {Shape::triangle, 0.5, 9 * 10 / 2},
      {Shape::quadrilateral, 1, 9 * 9},
      {Shape::tetrahedron, 1.0 / 6, 9 * 10 * 11 / 6},
      {Shape::hexahedron, 1, 9 * 9 * 9},
      {Shape::prism, 0.5, 9 * 10 / 2 * 9},
      {Shape::pyramid, 1.0 / 3, 9 * 10 * 19 / 6},
  }));
  const int order = GENERATE(1, 2);
  const Reference& cell = reference(shape);
  const mesh::CoarseSide coarse = single_cell(MPI_COMM_WORLD, shape);
  const mesh::Side side = distribute(MPI_COMM_WORLD, coarse, cell.dimension, 4 - order, order);
  CHECK(side.total_nodes == nodes);
  CHECK(mean_spacing(side) == Approx(order / 8.0));

  domain::Domain domain;
  domain.regions.resize(1);
  domain.zones.resize(1);
  double sum = 0;
  for (const auto& part : region_parts(side, domain))
    sum += std::accumulate(part.volumes.begin(), part.volumes.end(), 0.0);
  CHECK(petsc::sum(MPI_COMM_WORLD, sum) == Approx(volume));

  std::vector<double> covered(cell.faces.size());
  for (const auto& face : side.boundary) {
    const Facet whole = face_of(shape, cell.corners, face.patch);
    const Facet part = side.facet_of(face);
    covered[face.patch] += dot(part.normal, whole.normal) * part.area / whole.area;
  }
  for (const double fraction : covered) CHECK(petsc::sum(MPI_COMM_WORLD, fraction) == Approx(1));

  const mesh::Side alone = distribute(MPI_COMM_SELF, single_cell(MPI_COMM_SELF, shape),
                                      cell.dimension, 4 - order, order);
  std::vector<Point> expected(nodes);
  const auto serial = natural_order(alone);
  for (int node = 0; node < nodes; ++node) expected.at(serial[node]) = alone.nodes[node];
  const auto parallel = natural_order(side);
  CHECK(std::ranges::equal(parallel, side.nodes, {}, [&](auto i) { return expected.at(i); }));
}

#include "ltn/coupling/trace.hpp"

#include "ltn/nonlocal/interpolation.hpp"

namespace ltn::coupling {

petsc::Matrix trace_matrix(const Discretisation& discretisation) {
  const mesh::Side& side = discretisation.local().side;
  const nonlocal::Cloud& cloud = discretisation.cloud();
  // Where a crack crosses Γ two nodes share a place. Moving each towards its own faces, and into
  // the body, tells which side of the crack it is on.
  std::vector<int> body(side.nodes.size(), -1);
  std::array<std::vector<double>, 3> towards;
  towards.fill(std::vector<double>(side.nodes.size(), 0));
  for (const mesh::BoundaryFace& face : side.boundary) {
    const mesh::Patch& patch = discretisation.layout().patches[face.patch];
    if (patch.kind != mesh::Patch::Kind::interface) continue;
    const mesh::Facet facet = side.facet_of(face);
    for (const int node : mesh::nodes_on(side, face)) {
      body[node] = patch.body;
      const Point step = (facet.centre - side.nodes[node]) / facet.radius + 0.1 * facet.normal;
      for (int axis = 0; axis < 3; ++axis) towards[axis][node] += step[axis];
    }
  }
  side.combine(body, MPI_MAX);
  for (std::vector<double>& component : towards) side.combine(component, MPI_SUM);

  std::vector<nonlocal::FitQuery> queries;
  petsc::Rows placement;
  for (int node = 0; node < side.owned; ++node) {
    if (body[node] < 0) continue;
    placement.add(side.ids[node], static_cast<PetscInt>(queries.size()), 1);
    const Point step{towards[0][node], towards[1][node], towards[2][node]};
    queries.push_back({side.nodes[node], side.nodes[node] + cloud.nudge() * step, body[node], {}});
  }
  const auto count = static_cast<PetscInt>(queries.size());
  placement.shift_columns(petsc::sum_below(side.comm, count));
  const petsc::Matrix fits = nonlocal::fit_matrix(cloud, queries, nonlocal::Sparse::refuse);
  return petsc::product(placement.assemble(side.comm, side.owned, count), fits);
}

}  // namespace ltn::coupling

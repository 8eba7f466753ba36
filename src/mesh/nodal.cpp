#include "mesh/nodal.hpp"

#include <algorithm>

namespace ltn::mesh {

std::vector<double> with_ghosts(const Side& side, Vec values) {
  std::vector<double> result(side.nodes.size(), 0);
  std::ranges::copy(petsc::Reading(values), result.begin());
  side.combine(result, MPI_SUM);
  return result;
}

petsc::Vector summed(const Side& side, std::vector<double> values) {
  side.combine(values, MPI_SUM);
  petsc::Vector result = side.make_vector();
  std::copy_n(values.begin(), side.owned, petsc::Writing(result).begin());
  return result;
}

std::vector<int> nodes_on(const Side& side, const BoundaryFace& face) {
  const Reference& shape = reference(side.cells[face.cell].shape);
  const std::span<const int> nodes = side.nodes_of(face.cell);
  std::vector<int> result;
  for (int i = 0; i < std::ssize(nodes); ++i)
    if (shape.on_face(i, face.face)) result.push_back(nodes[i]);
  return result;
}

std::vector<int> count_faces(const Side& side, const std::function<bool(int)>& counts) {
  std::vector<int> result(side.nodes.size(), 0);
  for (const BoundaryFace& face : side.boundary)
    if (counts(face.patch))
      for (const int node : nodes_on(side, face)) ++result[node];
  side.combine(result, MPI_SUM);
  return result;
}

}  // namespace ltn::mesh

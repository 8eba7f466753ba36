#include "mesh/side.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

#include "petsc/route.hpp"

namespace ltn::mesh {

Facet Side::facet_of(const BoundaryFace& face) const {
  return face_of(cells[face.cell].shape, corners_of(face.cell), face.face);
}

PetscSFNode Side::owner_of(int node) const {
  if (node < owned) return {petsc::rank(comm), node};
  const PetscSFNode* owners = nullptr;
  petsc::check(PetscSFGetGraph(ghosts, nullptr, nullptr, nullptr, &owners));
  return owners[node - owned];
}

std::int64_t Side::id_limit() const {
  return petsc::max(comm, cells.empty() ? 0 : std::ranges::max(cells, {}, &Cell::id).id + 1);
}

std::vector<std::int64_t> natural_order(const Side& side) {
  std::vector<std::int64_t> keys(side.nodes.size(), std::numeric_limits<std::int64_t>::max());
  for (int cell = 0; cell < std::ssize(side.cells); ++cell) {
    std::int64_t key = side.cells[cell].id * max_nodes;
    for (const int node : side.nodes_of(cell)) keys[node] = std::min(keys[node], key++);
  }
  side.combine(keys, MPI_MIN);

  // A bucket sort: each rank sorts one range of keys, and tells their senders the outcome.
  const std::int64_t range = (side.id_limit() / petsc::size(side.comm) + 1) * max_nodes;
  keys.resize(side.owned);
  std::vector<int> buckets(side.owned);
  for (int node = 0; node < side.owned; ++node)
    buckets[node] = static_cast<int>(keys[node] / range);
  const petsc::Route route(side.comm, std::move(buckets));
  keys = route.forward(std::move(keys));
  std::vector<int> sorted(keys.size());
  std::iota(sorted.begin(), sorted.end(), 0);
  std::ranges::sort(sorted, {}, [&](int k) { return keys[k]; });
  auto place = petsc::sum_below<std::int64_t>(side.comm, std::ssize(sorted));
  for (const int k : sorted) keys[k] = place++;

  std::vector<std::int64_t> places = route.backward(std::move(keys));
  places.resize(side.nodes.size(), 0);
  side.combine(places, MPI_MAX);
  return places;
}

}  // namespace ltn::mesh

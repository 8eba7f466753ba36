#include "mesh/side.hpp"

#include <algorithm>
#include <limits>

#include "petsc/exchange.hpp"

namespace ltn::mesh {

std::array<Point, max_corners> Side::corners_of(int cell) const {
  std::array<Point, max_corners> corners;
  const int* first = &connectivity[static_cast<std::size_t>(cell) * stride];
  const int count = reference(cells[cell].shape).corner_count();
  for (int i = 0; i < count; ++i) corners[i] = nodes[first[i]];
  return corners;
}

Facet Side::facet_of(const BoundaryFace& face) const {
  return face_of(cells[face.cell].shape, corners_of(face.cell), face.face);
}

PetscSFNode Side::owner_of(int node) const {
  if (node < owned) return {petsc::rank(comm), node};
  const PetscSFNode* owners = nullptr;
  petsc::check(PetscSFGetGraph(ghosts, nullptr, nullptr, nullptr, &owners));
  return owners[node - owned];
}

std::vector<std::int64_t> natural_order(const Side& side) {
  std::vector<std::int64_t> keys(side.nodes.size(), std::numeric_limits<std::int64_t>::max());
  for (int cell = 0; cell < std::ssize(side.cells); ++cell) {
    std::int64_t key = side.cells[cell].id * max_nodes;
    for (const int node : side.nodes_of(cell)) keys[node] = std::min(keys[node], key++);
  }
  side.combine(keys, MPI_MIN);

  // A bucket sort: each rank sorts one range of keys, and tells their senders the outcome.
  const std::int64_t range = (side.total_cells / petsc::size(side.comm) + 1) * max_nodes;
  const auto bucket = [&](int node) { return static_cast<int>(keys[node] / range); };
  petsc::Mail<std::int64_t> mail;
  for (int node = 0; node < side.owned; ++node) mail[bucket(node)].push_back(keys[node]);
  mail = petsc::exchange(side.comm, mail);
  std::vector<std::int64_t*> sorted;
  for (auto& [from, received] : mail)
    for (std::int64_t& key : received) sorted.push_back(&key);
  std::ranges::sort(sorted, {}, [](const std::int64_t* key) { return *key; });
  auto place = petsc::sum_below<std::int64_t>(side.comm, std::ssize(sorted));
  for (std::int64_t* key : sorted) *key = place++;
  mail = petsc::exchange(side.comm, mail);

  std::vector<std::int64_t> places(side.nodes.size(), 0);
  for (int node = side.owned - 1; node >= 0; --node) {
    std::vector<std::int64_t>& answers = mail[bucket(node)];
    places[node] = answers.back();
    answers.pop_back();
  }
  side.combine(places, MPI_MAX);
  return places;
}

}  // namespace ltn::mesh

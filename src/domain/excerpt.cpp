#include "domain/draft.hpp"
#include "petsc/comm.hpp"

namespace ltn::domain {
namespace {

/// A collar takes its material from the cells beside it, layer by layer, so all of it is needed.
void mark_collars(const problem::Problem& problem, const mesh::MeshFile& rest, mesh::Block& block) {
  std::vector<int> used(petsc::max(block.comm, rest.labels.size()), 0);
  for (const mesh::Cell& cell : block.part.cells) used[cell.label] = 1;
  petsc::reduce_all<int>(block.comm, used, MPI_MAX);
  std::vector<problem::Model> models;
  petsc::on_root(block.comm, [&] { models = label_models(problem, rest, used); });
  petsc::broadcast(block.comm, models);
  for (const mesh::Cell& cell : block.part.cells) {
    if (models[cell.label] != problem::Model::collar) continue;
    for (const int node : cell.corners)
      if (node >= 0) block.marked[node] = true;
  }
}

}  // namespace

void mark_for(const problem::Problem& problem, mesh::MeshFile& rest, mesh::Block& block) {
  if (problem.axisymmetric && block.part.dimension == 2)
    snap_to_axis(mesh::box_around_all(block.comm, box_around(block.part.nodes)), block.part);
  // These change or bend all the cells at a vertex of a group.
  const auto is_meshed = [](const auto& crack) { return !crack.second.has_shape(); };
  if (!problem.contacts.empty() || std::ranges::any_of(problem.cracks, is_meshed) ||
      !problem.heaters.empty() || petsc::any(block.comm, !rest.bends.empty()))
    block.grow(block.marked, 1);
  mark_collars(problem, rest, block);
  if (problem.local_mesh.empty()) mark_islands(problem, rest, block);
  block.share(block.marked);
}

}  // namespace ltn::domain

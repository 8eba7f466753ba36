#include "ltn/coupling/discretisation.hpp"

namespace ltn::coupling {

Discretisation::Discretisation(MPI_Comm comm, const mesh::Domain& domain,
                               const problem::Problem& problem, int refine, petsc::Phases* phases)
    : problem_(problem), layout_(domain.layout), phases_(phases) {
  const petsc::Phases::Scope scope(phases, "mesh");
  const int dimension = layout_.dimension;
  nonlocal_.side =
      mesh::distribute(comm, domain.nonlocal, dimension, refine + problem.nonlocal_refine, 1);
  local_.side =
      mesh::distribute(comm, domain.local, dimension, refine + problem.local_refine, problem.order);
  for (Half* half : {&nonlocal_, &local_}) half->parts = mesh::region_parts(half->side, layout_);
  scales_.h = mesh::mean_spacing(nonlocal_.side.empty() ? local_.side : nonlocal_.side);
}

void Discretisation::set_horizon(double horizon) {
  const petsc::Phases::Scope scope(phases_, "assembly");
  scales_.delta = horizon;
  materials_ = mesh::materials_of(layout_, scales_);
  for (Half* half : {&nonlocal_, &local_}) half->fixed = mesh::fixed_nodes(setting(*half));

  const petsc::Phases::Scope searching(phases_, "neighbours");
  // The paper's rows look along the boundary for corners and curvature.
  const double wall_reach = (problem_.stencil == problem::Stencil::gmls ? 3 : 1) * horizon;
  cloud_.reset();
  cloud_ = std::make_unique<nonlocal::Cloud>(nonlocal(), wall_reach);
}

}  // namespace ltn::coupling

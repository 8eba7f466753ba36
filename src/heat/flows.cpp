#include "heat/flows.hpp"

#include <algorithm>

#include "heat/flux.hpp"

namespace ltn::heat {

using petsc::check;

std::vector<double> patch_flows(const Equation& equation, const model::Instant& at, Vec storing) {
  const space::Discretisation& d = equation.discretisation;
  const space::Space& space = equation.model.space();
  const space::Layout& layout = d.layout();
  std::vector<double> flows(d.domain().patches.size(), 0);
  const petsc::Vector rest = storing != nullptr ? petsc::copy_of(storing) : space.make_vector();
  const petsc::Vector areas = space.make_vector();
  equation.model.add_losses(at, rest);

  for (const FluxSites* term : {equation.surfaces[0], equation.surfaces[1], equation.wetted}) {
    if (term == nullptr) continue;
    const FluxSites::Values& now = term->values(at);
    for (std::size_t s = 0; s < now.u.size(); ++s)
      flows[term->sites()[s].law] += term->sites()[s].area * now.flux(s);
  }

  // A node's reaction belongs to all the faces around it. Each takes its cell's own flux, and they
  // share what is left by area, unless a collar is there to take it.
  for (const space::SideIndex side : d.sides()) {
    const domain::Medium medium = d.medium(side);
    const std::vector<double> u =
        mesh::with_ghosts(medium.side, space::ReadFields(layout, at.u)[side]);
    std::vector<double> inflow(u.size(), 0);
    std::vector<double> area(u.size(), 0);
    for (const mesh::BoundaryFace& face : medium.side.boundary) {
      const domain::Patch& patch = medium.patch_of(face);
      if (domain::is_interface(patch) && side == space::cell_side && !space.passes_loads())
        add_cell_inflow(medium, at.time, face, u, inflow);
      if (!domain::is_dirichlet(patch)) continue;
      flows[face.patch] -= add_cell_inflow(medium, at.time, face, u, inflow);
      for (const int node : mesh::nodes_on(medium.side, face))
        area[node] += medium.side.facet_of(face).area;
    }
    for (int node = 0; node < medium.side.owned; ++node)
      if (d.fixed(side).in_collar[node]) area[node] = 1e100;
    check(VecAXPY(space::WriteFields(layout, rest)[side], -1, mesh::summed(medium.side, inflow)));
    check(VecCopy(mesh::summed(medium.side, area), space::WriteFields(layout, areas)[side]));
  }
  const petsc::Vector density = layout.make_vector();
  {
    const std::vector<double> heat = space.reactions(rest);
    const std::vector<double> area = space.reactions(areas);
    const petsc::Writing out(density);
    for (std::size_t k = 0; k < heat.size(); ++k) out[space.fixed()[k]] = heat[k] / area[k];
  }
  space.tie(density);
  for (const space::SideIndex side : d.sides()) {
    const domain::Medium medium = d.medium(side);
    const auto at_nodes = mesh::with_ghosts(medium.side, space::ReadFields(layout, density)[side]);
    for (const mesh::BoundaryFace& face : medium.side.boundary)
      if (domain::is_dirichlet(medium.patch_of(face)))
        for (const int node : mesh::nodes_on(medium.side, face))
          flows[face.patch] -= at_nodes[node] * medium.side.facet_of(face).area;
  }
  petsc::reduce_all<double>(d.comm(), flows, MPI_SUM);
  return flows;
}

}  // namespace ltn::heat

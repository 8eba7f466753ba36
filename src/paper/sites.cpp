#include "paper/sites.hpp"

namespace ltn::paper {

RobinSites lumped_robin_sites(const domain::Medium& medium) {
  RobinSites result;
  petsc::Rows weights;
  petsc::Rows reading;
  for (const bonds::Wall& wall : bonds::own_walls(medium)) {
    const domain::Patch& patch = medium.domain.patches[wall.patch];
    for (int corner = 0; corner < wall.facet.count && domain::is_interface(patch); ++corner) {
      const auto site = static_cast<PetscInt>(result.sites.size());
      result.sites.push_back({wall.facet.corners[corner], wall.facet.normal, wall});
      weights.add(wall.points[corner], site,
                  medium.behind(patch).conductivity.number * wall.facet.area / wall.facet.count);
      reading.add(site, wall.points[corner], 1);
    }
  }
  using Own = petsc::Rows::Own;
  const auto count = static_cast<PetscInt>(result.sites.size());
  result.weights = weights.assemble(medium.side.comm, medium.side.owned, count, Own::columns);
  result.reading = reading.assemble(medium.side.comm, count, medium.side.owned, Own::rows);
  return result;
}

}  // namespace ltn::paper

#include "paper/parts.hpp"

#include "paper/gmls.hpp"
#include "setup/scheme.hpp"
#include "space/mortar.hpp"

namespace ltn::paper {

Parts gmls_parts(const space::Discretisation& discretisation, bool lagged, petsc::Phases* phases) {
  const petsc::Phases::Scope scope(phases, "assembly");
  auto [blocks, robin] = gmls_rows(discretisation, lagged, phases);
  Parts parts{{std::make_shared<heat::Blocks>(std::move(blocks))},
              std::make_shared<RobinSites>(std::move(robin))};
  if (discretisation.has(space::cell_side))
    parts.sides[space::cell_side] =
        std::make_shared<heat::Blocks>(heat::element_blocks(discretisation.local(), false));
  return parts;
}

Parts bond_parts(const space::Discretisation& discretisation, heat::Sides sides) {
  if (!discretisation.domain().coupled) return {std::move(sides), nullptr};
  return {std::move(sides),
          std::make_shared<RobinSites>(lumped_robin_sites(discretisation.nonlocal()))};
}

Parts lagged_parts(const space::Discretisation& discretisation, const bonds::Horizons& horizons) {
  if (has_gmls_rows(discretisation)) return gmls_parts(discretisation, true, nullptr);
  return bond_parts(discretisation, setup::Scheme::default_sides(discretisation, horizons));
}

/// Each balance is divided by its conductivity.
space::Ties gradient_ties(const space::Discretisation& discretisation) {
  space::Ties ties = space::mortar_ties(discretisation);
  if (discretisation.conductivity_ratios() == std::array{1.0, 1.0}) return ties;
  ties.weights = discretisation.layout().make_vector();
  const space::WriteFields fields(discretisation.layout(), ties.weights);
  for (const space::SideIndex side : discretisation.sides()) {
    const domain::Medium medium = discretisation.medium(side);
    std::vector<double> sums(medium.side.nodes.size(), 0);
    for (const domain::RegionPart& part : medium.parts)
      for (std::size_t k = 0; k < part.nodes.size(); ++k)
        sums[part.nodes[k]] +=
            part.volumes[k] * medium.material_of(part.zones[k]).conductivity.number;
    medium.side.combine(sums, MPI_SUM);
    const std::vector<double> volumes = domain::node_volumes(medium);
    const petsc::Writing out(fields[side]);
    for (std::size_t node = 0; node < out.size(); ++node) out[node] = volumes[node] / sums[node];
  }
  return ties;
}

}  // namespace ltn::paper

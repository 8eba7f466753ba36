#include "heat/blocks.hpp"

#include <memory>

#include "domain/load.hpp"
#include "heat/stiffness.hpp"
#include "heat/surface.hpp"
#include "linalg/product.hpp"

namespace ltn::heat {

Blocks element_blocks(const domain::Medium& medium, bool lumped) {
  const mesh::Side& side = medium.side;
  Blocks result;
  result.masses = volumes_as_masses(medium);
  PartValues ones = result.masses;
  for (std::vector<double>& values : ones) std::ranges::fill(values, 1);
  const PartValues capacities = heat_capacities(medium, std::move(ones));

  petsc::Rows stiffness;
  petsc::Rows mass;
  // The source enters through its interpolant, which takes one value a node and keeps the order.
  const auto load = std::make_shared<domain::Load>();
  const space::CellSum::CellMatrices matrices = cell_matrices(medium, linear_law);
  petsc::agree(side.comm, [&] {
    for (std::size_t p = 0; p < medium.parts.size(); ++p) {
      const domain::RegionPart& part = medium.parts[p];
      const bool linear = !medium.materials[part.region].conductivity.changes();
      const problem::Field& source = medium.domain.regions[part.region].source;
      const PetscInt first =
          source.is_zero() ? -1 : load->sample(source, mesh::places_of(side, part.nodes));
      std::vector<double>& own = result.masses[p];
      if (lumped) std::ranges::fill(own, 0);
      const space::CellSum sum(side, part, matrices);
      stiffness.reserve(part.nodes.size(), sum.size());
      sum.for_each([&](int row, int column, double k, double m) {
        const PetscInt i = side.ids[part.nodes[row]];
        const PetscInt j = side.ids[part.nodes[column]];
        if (linear || !lumped || i == j) stiffness.add(i, j, k);
        if (lumped) {
          own[row] += m;
          return;
        }
        mass.add(i, j, (capacities[p][row] + capacities[p][column]) / 2 * m);
        if (first >= 0) load->add(i, first + column, m);
      });
      for (int k = 0; k < std::ssize(own) && lumped && first >= 0; ++k)
        load->add(side.ids[part.nodes[k]], first + k, own[k]);
    }
  });
  load->assemble(side.comm, side.owned, medium.scales);
  result.supply = Supply::from(load);
  result.stiffness = stiffness.assemble(side.comm, side.owned, side.owned);
  linalg::speed_up_products(result.stiffness);
  for (const int law : laws_on(medium.domain, false))
    result.unit_stiffnesses[law] = stiffness_matrix(medium, law);
  result.capacity = summed(medium, heat_capacities(medium, result.masses));
  if (!lumped) {
    result.mass = mass.assemble(side.comm, side.owned, side.owned);
    petsc::check(MatGetRowSum(result.mass, result.capacity));
    linalg::speed_up_products(result.mass);
  }
  result.surface = surface_weights(medium, lumped);
  return result;
}

}  // namespace ltn::heat

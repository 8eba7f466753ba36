#include "local/equations.hpp"

#include <memory>

#include "domain/load.hpp"
#include "local/cell_sum.hpp"

namespace ltn::local {

Equations assemble(const domain::Medium& medium) {
  const mesh::Side& side = medium.side;
  petsc::Rows stiffness;
  petsc::Rows mass;
  // The source enters through its interpolant, which takes one value a node and keeps the order.
  const auto load = std::make_shared<domain::Load>();
  for (const domain::RegionPart& part : medium.parts) {
    const physics::Material& material = medium.materials[part.region];
    const problem::Field& source = medium.domain.regions[part.region].source;
    const PetscInt first =
        source.is_zero() ? -1 : load->sample(source, mesh::places_of(side, part.nodes));
    CellSum(side, part).for_each([&](int row, int column, double unit_stiffness, double unit_mass) {
      const PetscInt i = side.ids[part.nodes[row]];
      const PetscInt j = side.ids[part.nodes[column]];
      stiffness.add(i, j, material.conductivity * unit_stiffness);
      mass.add(i, j, material.capacity * unit_mass);
      if (first >= 0) load->add(i, first + column, unit_mass);
    });
  }
  load->assemble(side.comm, side.owned, medium.scales);
  Equations result{stiffness.assemble(side.comm, side.owned, side.owned),
                   mass.assemble(side.comm, side.owned, side.owned),
                   petsc::make_vector(side.comm, side.owned),
                   {medium, surface_weights(medium, false)},
                   [load](double time) { return load->at(time); }};
  petsc::check(MatGetRowSum(result.mass, result.capacity));
  petsc::speed_up_products(result.stiffness);
  petsc::speed_up_products(result.mass);
  return result;
}

}  // namespace ltn::local

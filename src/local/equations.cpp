#include "ltn/local/equations.hpp"

#include <memory>

#include "ltn/local/cell_sum.hpp"

namespace ltn::local {

Equations assemble(const mesh::Setting& setting) {
  const mesh::Side& side = setting.side;
  petsc::Rows stiffness;
  petsc::Rows mass;
  // The source enters through its interpolant, which takes one value a node and keeps the order.
  const auto load = std::make_shared<problem::Load>();
  for (const mesh::RegionPart& part : setting.parts) {
    const mesh::Material& material = setting.materials[part.region];
    const problem::Field& source = setting.layout.regions[part.region].source;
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
  load->assemble(side.comm, side.owned, setting.scales);
  Equations result{stiffness.assemble(side.comm, side.owned, side.owned),
                   mass.assemble(side.comm, side.owned, side.owned),
                   petsc::make_vector(side.comm, side.owned),
                   {setting, surface_weights(setting, false)},
                   [load](double time) { return load->at(time); }};
  petsc::check(MatGetRowSum(result.mass, result.capacity));
  petsc::speed_up_products(result.stiffness);
  petsc::speed_up_products(result.mass);
  return result;
}

}  // namespace ltn::local

#include "heat/stiffness.hpp"

#include <set>

#include "space/element.hpp"

namespace ltn::heat {

std::vector<int> laws_on(const domain::Domain& domain, bool nonlocal) {
  const std::vector<int> laws = domain::conduction_laws(domain);
  std::set<int> found;
  for (const auto& [region, body, component, piece] : domain.zones)
    if ((body >= 0) == nonlocal) found.insert(laws[nonlocal ? domain.bodies[body].region : region]);
  found.erase(linear_law);
  return {found.begin(), found.end()};
}

space::CellSum::CellMatrices cell_matrices(const domain::Medium& medium, int law,
                                           std::optional<double> time) {
  return
      [medium, law, time, laws = domain::conduction_laws(medium.domain),
       places = std::vector<Point>{}, k = std::vector<double>{}, density = std::vector<double>{}](
          int cell, std::span<double> stiffness, std::span<double> mass) mutable {
        const int region = medium.material_region(medium.side.cells[cell].zone);
        const physics::Material& material = medium.materials[region];
        const space::Element element = space::element_of(medium.side, cell);
        const bool graded = material.conductivity.is_graded() || (time && laws[region] == law);
        const double factor = laws[region] == law ? material.conductivity.factor() : 0;
        if (!graded && !material.tensor && !medium.domain.axisymmetric) {
          element.matrices(stiffness, mass);
        } else {
          places.clear();
          element.add_coefficient_places(places);
          k.assign(places.size(), 1);
          density.resize(places.size());
          if (graded)
            material.conductivity.evaluate({places, {}, time.value_or(0), medium.scales}, k);
          for (std::size_t q = 0; q < k.size(); ++q)
            k[q] *= density[q] = medium.domain.weight_at(places[q]);
          element.matrices(k, material.tensor.value_or(Tensor{}), density, stiffness, mass);
        }
        for (double& entry : stiffness) entry *= factor;
      };
}

petsc::Matrix stiffness_matrix(const domain::Medium& medium, int law, std::optional<double> time,
                               const std::function<double(int cell)>& factor) {
  const mesh::Side& side = medium.side;
  const std::vector<int> laws = domain::conduction_laws(medium.domain);
  const space::CellSum::CellMatrices whole = cell_matrices(medium, law, time);
  const space::CellSum::CellMatrices matrices = [&](int cell, auto stiffness, auto mass) {
    whole(cell, stiffness, mass);
    if (!factor) return;
    for (const double own = factor(cell); double& entry : stiffness) entry *= own;
  };
  petsc::Rows rows;
  petsc::agree(side.comm, [&] {
    for (const domain::RegionPart& part : medium.parts) {
      const auto obeys = [&](int zone) { return laws[medium.material_region(zone)] == law; };
      if (std::ranges::any_of(part.zones, obeys)) {
        const space::CellSum sum(side, part, matrices);
        rows.reserve(part.nodes.size(), sum.size());
        sum.for_each([&](int row, int column, double stiffness, double) {
          rows.add(side.ids[part.nodes[row]], side.ids[part.nodes[column]], stiffness);
        });
      } else if (law == linear_law) {
        for (const int node : part.nodes) rows.add(side.ids[node], side.ids[node], 0);
      }
    }
  });
  return rows.assemble(side.comm, side.owned, side.owned);
}

}  // namespace ltn::heat

#include "bonds/weights.hpp"
#include "space/cell_sum.hpp"

namespace ltn::bonds {

petsc::Matrix truss_matrix(const domain::Medium& medium, const Cloud& cloud,
                           const Network& network) {
  const auto points = cloud.points();
  const int d = cloud.dimension();
  std::vector<double> moduli(points.size(), 0);
  network.for_each_bond([&](int i, int j, std::size_t b) {
    const Point z = points[j].image - points[i].image;
    for (const int end : {i, j}) moduli[end] += network.weights[b] * dot(z, z) * dot(z, z);
  });
  for (int i = 0; i < cloud.owned_count(); ++i)
    moduli[i] = points[i].volume > 0 ? moduli[i] / (2 * d * d * points[i].volume) : 0;
  cloud.update_halo(moduli);

  const auto is_solved = [&](int i) { return !points[i].in_collar && moduli[i] > 0; };
  std::vector<double> at_nodes(medium.side.nodes.size());  // for the part at hand
  const auto matrices = [&](int cell, std::span<double> stiffness, std::span<double> mass) {
    const std::span<const int> nodes = medium.side.nodes_of(cell);
    double modulus = 0;
    for (const int node : nodes) modulus += at_nodes[node];
    modulus /= static_cast<double>(nodes.size());
    space::element_of(medium.side, cell).matrices(stiffness, mass);
    for (double& entry : stiffness) entry *= modulus;
  };
  petsc::Rows rows;
  for (const domain::RegionPart& part : medium.parts) {
    std::vector<int> members;
    for (std::size_t k = 0; k < part.nodes.size(); ++k) {
      members.push_back(
          cloud.find(medium.side.ids[part.nodes[k]], medium.domain.zones[part.zones[k]].body));
      at_nodes[part.nodes[k]] = moduli[members.back()];
    }
    const space::CellSum sum(medium.side, part, matrices);
    rows.reserve(part.nodes.size(), sum.size());
    sum.for_each([&](int a, int b, double value, double) {
      const CloudPoint& row = points[members[a]];
      const CloudPoint& column = points[members[b]];
      if (!is_solved(members[a]) || !is_solved(members[b])) {
        if (a == b) rows.add(row.number, row.number, 1);
        return;
      }
      // A body that nothing holds would make it singular; this is softer than any deformation.
      const double extent = medium.domain.bodies[row.body].extent;
      if (a == b) value += moduli[members[a]] * part.volumes[a] / (extent * extent);
      rows.add(row.number, column.number, value);
    });
  }
  return rows.assemble(cloud.comm(), cloud.owned_count(), cloud.owned_count());
}

}  // namespace ltn::bonds

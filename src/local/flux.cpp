#include "local/flux.hpp"

#include "local/element.hpp"

namespace ltn::local {

std::vector<Point> nodal_flux(const domain::Medium& medium, Vec values) {
  const mesh::Side& side = medium.side;
  const std::vector<double> u = mesh::with_ghosts(side, values);
  std::array<std::vector<double>, 4> sums;  // the flux's components, and the volume
  sums.fill(std::vector<double>(u.size(), 0));
  std::array<double, max_nodes> own{};
  std::array<Point, max_nodes> gradients;
  for (int cell = 0; cell < std::ssize(side.cells); ++cell) {
    const double conductivity = medium.material_of(side.cells[cell].zone).conductivity;
    const double volume = mesh::volume_of_cell(side, cell);
    const std::span<const int> nodes = side.nodes_of(cell);
    for (std::size_t i = 0; i < nodes.size(); ++i) own[i] = u[nodes[i]];
    element_of(side, cell).gradients_at_nodes(own, gradients);
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      for (int axis = 0; axis < 3; ++axis)
        sums[axis][nodes[i]] -= volume * conductivity * gradients[i][axis];
      sums[3][nodes[i]] += volume;
    }
  }
  for (std::vector<double>& sum : sums) side.combine(sum, MPI_SUM);
  std::vector<Point> flux(side.owned);
  for (int node = 0; node < side.owned; ++node)
    flux[node] = Point{sums[0][node], sums[1][node], sums[2][node]} / sums[3][node];
  return flux;
}

double add_cell_inflow(const domain::Medium& medium, const mesh::BoundaryFace& face,
                       const std::vector<double>& values, std::vector<double>& inflow) {
  const double conductivity = medium.behind(medium.patch_of(face)).conductivity;
  const std::span<const int> nodes = medium.side.nodes_of(face.cell);
  double total = 0;
  for (const auto& [basis, normal, weight] :
       element_of(medium.side, face.cell).face_rule(face.face)) {
    double flux = 0;
    for (int i = 0; i < basis.count; ++i)
      flux += conductivity * weight * dot(basis.gradient[i], normal) * values[nodes[i]];
    for (int i = 0; i < basis.count; ++i) inflow[nodes[i]] += flux * basis.value[i];
    total += flux;
  }
  return total;
}

}  // namespace ltn::local

#include "heat/flux.hpp"

#include "space/element.hpp"

namespace ltn::heat {
namespace {

/// Turns gradients in a cell into heat fluxes.
void apply_material(const domain::Medium& medium, double time, int cell,
                    std::span<const Point> points, std::span<const double> temperatures,
                    std::span<Point> gradients) {
  const physics::Material& material = medium.material_of(medium.side.cells[cell].zone);
  std::array<double, max_nodes> k{};
  material.conductivity.evaluate_unchecked({points, {}, time, medium.scales, {}, temperatures},
                                           std::span(k).first(gradients.size()));
  for (std::size_t i = 0; i < gradients.size(); ++i)
    gradients[i] = -k[i] * (material.tensor ? *material.tensor * gradients[i] : gradients[i]);
}

}  // namespace

std::vector<Point> nodal_flux(const domain::Medium& medium, double time, Vec values) {
  const mesh::Side& side = medium.side;
  const std::vector<double> u = mesh::with_ghosts(side, values);
  std::array<std::vector<double>, 4> sums;  // the flux's components, and the volume
  sums.fill(std::vector<double>(u.size(), 0));
  std::array<double, max_nodes> own{};
  std::array<Point, max_nodes> gradients;
  std::array<Point, max_nodes> points;
  for (int cell = 0; cell < std::ssize(side.cells); ++cell) {
    const double volume = mesh::volume_of_cell(side, cell);
    const std::span<const int> nodes = side.nodes_of(cell);
    for (std::size_t i = 0; i < nodes.size(); ++i) own[i] = u[nodes[i]];
    const space::Element element = space::element_of(side, cell);
    element.gradients_at_nodes(own, gradients);
    // Slightly inside the cell, for a conductivity that jumps on its faces.
    const Point centre = mean_of(element.corners, (1U << corner_count(element.shape)) - 1);
    for (std::size_t i = 0; i < nodes.size(); ++i)
      points[i] = centre + (1 - 1e-9) * (side.nodes[nodes[i]] - centre);
    apply_material(medium, time, cell, points, own, std::span(gradients).first(nodes.size()));
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      for (int axis = 0; axis < 3; ++axis) sums[axis][nodes[i]] += volume * gradients[i][axis];
      sums[3][nodes[i]] += volume;
    }
  }
  for (std::vector<double>& sum : sums) side.combine(sum, MPI_SUM);
  std::vector<Point> flux(side.owned);
  for (int node = 0; node < side.owned; ++node)
    flux[node] = Point{sums[0][node], sums[1][node], sums[2][node]} / sums[3][node];
  return flux;
}

std::vector<double> liquid_fraction(const domain::Medium& medium, Vec values) {
  const std::vector<double> u = mesh::with_ghosts(medium.side, values);
  std::vector<double> liquid(u.size(), 0);
  for (const domain::RegionPart& part : medium.parts)
    for (std::size_t k = 0; k < part.nodes.size(); ++k)
      if (const auto& melting = medium.material_of(part.zones[k]).melting)
        liquid[part.nodes[k]] += part.volumes[k] * melting->liquid_fraction(u[part.nodes[k]]);
  medium.side.combine(liquid, MPI_SUM);
  const std::vector<double> volumes = domain::node_volumes(medium);
  liquid.resize(medium.side.owned);
  std::ranges::transform(liquid, volumes, liquid.begin(), std::divides{});
  return liquid;
}

double add_cell_inflow(const domain::Medium& medium, double time, const mesh::BoundaryFace& face,
                       const std::vector<double>& values, std::vector<double>& inflow) {
  const std::span<const int> nodes = medium.side.nodes_of(face.cell);
  double total = 0;
  for (const auto& [basis, normal, weight] :
       space::element_of(medium.side, face.cell).face_rule(face.face)) {
    double u = 0;
    Point slope;
    for (int i = 0; i < basis.count; ++i) {
      u += values[nodes[i]] * basis.value[i];
      slope += values[nodes[i]] * basis.gradient[i];
    }
    apply_material(medium, time, face.cell, {&basis.place, 1}, {&u, 1}, {&slope, 1});
    const double flux = -weight * medium.domain.weight_at(basis.place) * dot(slope, normal);
    for (int i = 0; i < basis.count; ++i) inflow[nodes[i]] += flux * basis.value[i];
    total += flux;
  }
  return total;
}

}  // namespace ltn::heat

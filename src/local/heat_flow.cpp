#include "ltn/local/heat_flow.hpp"

namespace ltn::local {
namespace {

double natural_flow(const mesh::Setting& setting, const mesh::BoundaryFace& face,
                    const std::vector<double>& u, double time) {
  const mesh::Patch& patch = setting.layout.patches[face.patch];
  const std::span<const int> nodes = setting.side.nodes_of(face.cell);
  double flow = 0;
  for (const FacePoint& point : element_of(setting.side, face.cell).face_rule(face.face)) {
    double value = 0;
    for (int i = 0; i < point.basis.count; ++i) value += point.basis.value[i] * u[nodes[i]];
    flow += point.weight *
            mesh::natural_outflow(setting, patch, point.basis.place, point.normal, time, value);
  }
  return flow;
}

/// Adds ∫ k ∂ₙu φᵢ over a face to each node of its cell, and returns their sum.
double add_cell_inflow(const mesh::Setting& setting, const mesh::BoundaryFace& face,
                       const std::vector<double>& u, std::vector<double>& inflow) {
  const double conductivity = setting.behind(setting.layout.patches[face.patch]).conductivity;
  const std::span<const int> nodes = setting.side.nodes_of(face.cell);
  double total = 0;
  for (const auto& [basis, normal, weight] :
       element_of(setting.side, face.cell).face_rule(face.face)) {
    double flux = 0;
    for (int i = 0; i < basis.count; ++i)
      flux += conductivity * weight * dot(basis.gradient[i], normal) * u[nodes[i]];
    for (int i = 0; i < basis.count; ++i) inflow[nodes[i]] += flux * basis.value[i];
    total += flux;
  }
  return total;
}

}  // namespace

std::vector<double> heat_flows(const mesh::Setting& setting, Equations& equations, double time,
                               Vec values, Vec rates) {
  const mesh::Side& side = setting.side;
  const std::vector<mesh::Patch>& patches = setting.layout.patches;
  const petsc::Vector residuals = petsc::multiply(equations.residual_stiffness, values);
  petsc::check(MatMultAdd(equations.residual_mass, rates, residuals, residuals));
  petsc::check(VecAXPY(residuals, -1, equations.load.at(time)));
  const std::vector<double> residual = mesh::with_ghosts(side, residuals);
  const std::vector<double> u = mesh::with_ghosts(side, values);

  // A node's residual belongs to all the faces around it. Each takes its cell's own flux, and the
  // Dirichlet ones share what is left by area.
  std::vector<double> flows(patches.size(), 0);
  std::vector<double> inflow(u.size(), 0);
  std::vector<double> area(u.size(), 0);
  petsc::agree(side.comm, [&] {
    for (const mesh::BoundaryFace& face : side.boundary) {
      const mesh::Patch& patch = patches[face.patch];
      if (mesh::is_dirichlet(patch)) {
        flows[face.patch] -= add_cell_inflow(setting, face, u, inflow);
        for (const int node : mesh::nodes_on(side, face)) area[node] += side.facet_of(face).area;
      } else if (patch.kind == mesh::Patch::Kind::interface) {
        add_cell_inflow(setting, face, u, inflow);
      } else if (!mesh::is_insulated(patch)) {
        flows[face.patch] += natural_flow(setting, face, u, time);
      }
    }
  });
  side.combine(inflow, MPI_SUM);
  side.combine(area, MPI_SUM);
  for (const mesh::BoundaryFace& face : side.boundary)
    if (mesh::is_dirichlet(patches[face.patch]))
      for (const int node : mesh::nodes_on(side, face))
        flows[face.patch] -=
            (residual[node] - inflow[node]) * side.facet_of(face).area / area[node];
  return flows;
}

}  // namespace ltn::local

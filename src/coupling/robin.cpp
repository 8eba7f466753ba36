#include <algorithm>
#include <bit>

#include "coupling/interface.hpp"
#include "coupling/joint.hpp"
#include "coupling/transfer.hpp"

namespace ltn::coupling {
namespace {

using petsc::check;
using petsc::product;

/// The flux's correction at the vertices of Γ is d = −(hats R + cell_flux u), where R holds the
/// residuals of the local Galerkin rows. Rows are divided by ∫ ψ, and empty at fixed vertices.
struct Balance {
  petsc::Matrix hats;       // ψ at the nodes of Γ
  petsc::Matrix cell_flux;  // ∫ q_h ψ
};

Balance balance_matrices(const domain::Medium& medium, const std::vector<bool>& fixed) {
  const mesh::Side& side = medium.side;
  const auto on_interface = [&](int patch) {
    return domain::is_interface(medium.domain.patches[patch]);
  };
  const std::vector<int> faces_at = mesh::count_faces(side, on_interface);
  std::vector<double> area(side.nodes.size(), 0);
  petsc::Rows hats;
  petsc::Rows cell_flux;
  for (const mesh::BoundaryFace& face : side.boundary) {
    if (!on_interface(face.patch)) continue;
    const Reference& cell = reference(side.cells[face.cell].shape);
    const std::span<const int> nodes = side.nodes_of(face.cell);
    const double conductivity =
        medium.behind(medium.domain.patches[face.patch]).conductivity.number;
    const auto rule = local::element_of(side, face.cell).face_rule(face.face);
    for (const int a : cell.faces[face.face]) {
      if (fixed[nodes[a]]) continue;
      for (const local::FacePoint& point : rule)
        area[nodes[a]] += point.weight * point.basis.hat[a];
      for (int i = 0; i < std::ssize(nodes); ++i) {
        if (cell.on_face(i, face.face) && (cell.nodes[i] >> a & 1U) != 0)
          hats.add(side.ids[nodes[a]], side.ids[nodes[i]],
                   1.0 / (std::popcount(cell.nodes[i]) * faces_at[nodes[i]]));
        double flux = 0;
        for (const auto& [basis, outward, weight] : rule)
          flux -= weight * basis.hat[a] * conductivity * dot(basis.gradient[i], outward);
        cell_flux.add(side.ids[nodes[a]], side.ids[nodes[i]], flux);
      }
    }
  }
  const petsc::Vector scale = mesh::summed(side, std::move(area));
  check(VecReciprocal(scale));  // leaves zeros
  Balance result{hats.assemble(side.comm, side.owned, side.owned),
                 cell_flux.assemble(side.comm, side.owned, side.owned)};
  check(MatDiagonalScale(result.hats, scale, nullptr));
  check(MatDiagonalScale(result.cell_flux, scale, nullptr));
  return result;
}

/// The elements' nodes on Γ take the values of the cloud's faces. Where Γ ends on a Dirichlet
/// boundary, that boundary's value wins.
petsc::Rows interpolated_trace(const Discretisation& d) {
  const StateLayout& states = d.states();
  const std::vector<InterfaceFace> faces = interface_faces(d.local(), d.fixed(cell_side).fixed);
  const NearFaces across(d.comm(), interface_faces(d.nonlocal(), d.fixed(cloud_side).fixed),
                         facet_balls(faces), d.gap());
  petsc::Rows rows;
  petsc::agree(d.comm(), [&] {
    for (const InterfaceFace& face : faces) {
      const auto pieces = across.cover(face.facet);
      for (const int node : face.nodes()) {
        if (face.marked[node]) continue;
        const PetscInt row = states.index(cell_side, face.ids[node]);
        const Point place = mean_of(face.element.corners, face.shape().nodes[node]);
        const InterfaceFace& other = nearest_face(pieces, place);
        const local::Basis basis = other.basis_at(place);
        rows.add(row, row, -1);
        for (const int corner : other.corners())
          rows.add(row, states.index(cloud_side, other.ids[corner]), basis.value[corner]);
      }
    }
  });
  return rows;
}

/// The same from the fit of the paper's rows.
petsc::Rows fitted_trace(const Discretisation& d, Mat trace) {
  const StateLayout& states = d.states();
  petsc::Rows rows;
  petsc::for_each_row(trace, [&](PetscInt id, auto columns, auto values) {
    if (columns.empty() || d.fixed(cell_side).fixed[id - d.local().side.first_id]) return;
    const PetscInt row = states.index(cell_side, id);
    rows.add(row, row, -1);
    for (std::size_t k = 0; k < columns.size(); ++k)
      rows.add(row, states.index(cloud_side, columns[k]), values[k]);
  });
  return rows;
}

}  // namespace

Joint robin_joint(Discretisation& d, problem::Coupling coupling, double beta) {
  const StateLayout& states = d.states();
  const nonlocal::Equations& cloud = d.nonlocal_equations(coupling);
  const nonlocal::RobinSites lumped =
      d.has_bonds() ? nonlocal::lumped_robin_sites(d.nonlocal()) : nonlocal::RobinSites{};
  const nonlocal::RobinSites& robin = d.has_bonds() ? lumped : cloud.robin;
  // The heat that the cloud loses for `data` at the sites, which reads the given side.
  const auto loss = [&](double factor, Mat data, SideIndex side) {
    petsc::Rows rows;
    states.add_block(rows, product(robin.weights, data), cloud_side, side, factor);
    return states.assemble(rows);
  };

  Joint joint;
  petsc::Rows trace = d.has_bonds() ? interpolated_trace(d) : fitted_trace(d, cloud.trace);
  joint.ties = tie_matrix(states, trace);
  const Transfer transfer = transfer_matrices(d, robin.sites);
  if (coupling == problem::Coupling::implicit) {
    // The two sides have one temperature on Γ at every time, so the terms in β cancel.
    const Balance balance = balance_matrices(d.local(), d.fixed(cell_side).fixed);
    petsc::add_to(transfer.slope, -1, product(transfer.balance, balance.cell_flux));
    joint.exchange = loss(-1, transfer.slope, cell_side);
    joint.gather = loss(1, product(transfer.balance, balance.hats), cell_side);
    return joint;
  }
  petsc::add_to(transfer.slope, beta, transfer.value);
  joint.exchange = loss(beta, robin.reading, cloud_side);
  joint.lagged = loss(-1, transfer.slope, cell_side);
  return joint;
}

}  // namespace ltn::coupling

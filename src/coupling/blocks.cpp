#include "ltn/coupling/blocks.hpp"

#include <algorithm>
#include <bit>

#include "ltn/coupling/trace.hpp"
#include "ltn/coupling/transfer.hpp"
#include "ltn/nonlocal/interpolation.hpp"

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

Balance balance_matrices(const mesh::Setting& setting, const std::vector<bool>& fixed) {
  const mesh::Side& side = setting.side;
  const auto on_interface = [&](int patch) {
    return setting.layout.patches[patch].kind == mesh::Patch::Kind::interface;
  };
  const std::vector<int> faces_at = mesh::count_faces(side, on_interface);
  std::vector<double> area(side.nodes.size(), 0);
  petsc::Rows hats;
  petsc::Rows cell_flux;
  for (const mesh::BoundaryFace& face : side.boundary) {
    if (!on_interface(face.patch)) continue;
    const mesh::Reference& cell = mesh::reference(side.cells[face.cell].shape);
    const std::span<const int> nodes = side.nodes_of(face.cell);
    const double conductivity = setting.behind(setting.layout.patches[face.patch]).conductivity;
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
  side.combine(area, MPI_SUM);
  const petsc::Vector scale = petsc::make_vector(side.comm, side.owned);
  std::copy_n(area.begin(), side.owned, petsc::Writing(scale).begin());
  check(VecReciprocal(scale));  // leaves zeros
  Balance result{hats.assemble(side.comm, side.owned, side.owned),
                 cell_flux.assemble(side.comm, side.owned, side.owned)};
  check(MatDiagonalScale(result.hats, scale, nullptr));
  check(MatDiagonalScale(result.cell_flux, scale, nullptr));
  return result;
}

/// Between local nodes, β u_l would carry the error of interpolation times 1/h. Adding the cloud's
/// fit less the interpolant of its trace cancels that error.
void correct_between_nodes(const Discretisation& discretisation, const Transfer& transfer,
                           Mat trace, nonlocal::Equations& equations) {
  const MPI_Comm comm = discretisation.comm();
  const std::vector<nonlocal::Site>& sites = equations.interface_sites;
  const auto count = static_cast<PetscInt>(sites.size());
  const PetscInt first = petsc::sum_below(comm, count);
  std::vector<nonlocal::FitQuery> queries;
  petsc::Rows from_query;
  petsc::Rows from_site;
  for (PetscInt s = 0; s < count; ++s) {
    if (transfer.on_node[s]) continue;
    from_query.add(first + s, static_cast<PetscInt>(queries.size()), 1);
    from_site.add(first + s, first + s, sites[s].nu);
    queries.push_back({sites[s].place,
                       sites[s].inside,
                       discretisation.layout().patches[sites[s].patch].body,
                       {sites[s].nu, {}, {}}});
  }
  if (!petsc::any(comm, !queries.empty())) return;
  const auto asked = static_cast<PetscInt>(queries.size());
  from_query.shift_columns(petsc::sum_below(comm, asked));
  const petsc::Matrix fits =
      nonlocal::fit_matrix(discretisation.cloud(), queries, nonlocal::Sparse::refuse);
  const petsc::Matrix difference = product(from_query.assemble(comm, count, asked), fits);
  // `transfer.value` has not been scaled by β yet.
  petsc::add_to(difference, -1,
                product(product(from_site.assemble(comm, count, count), transfer.value), trace));
  petsc::add_to(equations.stiffness, -1, product(equations.interface_weights, difference));
}

/// −s T in the rows of Γ. Where Γ ends on a Dirichlet boundary, that boundary's value wins.
void scale_trace(Mat trace, Vec fixed_scale, const std::vector<bool>& fixed) {
  const petsc::Vector scale = petsc::copy_of(fixed_scale);
  {
    const petsc::Writing entries(scale);
    for (std::size_t node = 0; node < entries.size(); ++node) entries[node] *= fixed[node] ? 0 : -1;
  }
  check(MatDiagonalScale(trace, scale, nullptr));
}

}  // namespace

Blocks couple(Discretisation& discretisation, nonlocal::Equations& nonlocal,
              const local::Equations& local, bool balanced) {
  const std::vector<nonlocal::Site>& sites = nonlocal.interface_sites;
  const std::vector<bool>& fixed = discretisation.local_fixed().fixed;
  Blocks blocks;
  blocks.lower = trace_matrix(discretisation);
  const Transfer transfer = transfer_matrices(discretisation, sites);
  const bool papers_scheme =
      !balanced && discretisation.problem().stencil == problem::Stencil::gmls;
  if (!papers_scheme) correct_between_nodes(discretisation, transfer, blocks.lower, nonlocal);
  scale_trace(blocks.lower, local.fixed_scale, fixed);

  const petsc::Vector beta =
      petsc::make_vector(discretisation.comm(), static_cast<PetscInt>(sites.size()));
  std::ranges::transform(sites, petsc::Writing(beta).begin(), &nonlocal::Site::nu);
  check(MatDiagonalScale(transfer.value, beta, nullptr));
  const petsc::Matrix& data = transfer.slope;  // g, as far as it depends on u_l
  petsc::add_to(data, 1, transfer.value);
  if (balanced) {
    const Balance balance = balance_matrices(discretisation.local(), fixed);
    const petsc::Matrix from_residuals = product(transfer.balance, balance.hats);
    petsc::add_to(data, -1, product(from_residuals, local.residual_stiffness));
    petsc::add_to(data, -1, product(transfer.balance, balance.cell_flux));
    blocks.upper_load = product(nonlocal.interface_weights, from_residuals);
    blocks.upper_mass = product(blocks.upper_load, local.residual_mass);
  }
  blocks.upper = product(nonlocal.interface_weights, data);
  check(MatScale(blocks.upper, -1));
  nonlocal.interface_weights.reset();
  nonlocal.interface_sites = {};
  return blocks;
}

}  // namespace ltn::coupling

#include "ltn/coupling/schur.hpp"

#include <algorithm>

#include "ltn/coupling/impedance.hpp"

namespace ltn::coupling {

using petsc::check;

RobinRows::RobinRows(Discretisation& discretisation, const std::vector<double>& beta, double shift,
                     local::Equations& local)
    : discretisation_(&discretisation) {
  const std::vector<Impedances> sides = impedances(discretisation, shift);
  std::vector<bool> follows;
  for (std::size_t body = 0; body < sides.size(); ++body)
    follows.push_back(sides[body].local_leads() && beta[body] > 0.1 * sides[body].local.rough);
  empty_ = std::ranges::count(follows, true) == 0;
  if (empty_) return;

  const mesh::Side& side = discretisation.local().side;
  body_.assign(side.nodes.size(), -1);
  weight_.assign(side.nodes.size(), 0);
  for (const mesh::BoundaryFace& face : side.boundary) {
    const mesh::Patch& patch = discretisation.layout().patches[face.patch];
    if (patch.kind != mesh::Patch::Kind::interface || !follows[patch.body]) continue;
    const std::vector<int> nodes = mesh::nodes_on(side, face);
    const double share = side.facet_of(face).area / static_cast<double>(nodes.size());
    for (const int node : nodes) {
      if (discretisation.local_fixed().fixed[node]) continue;
      body_[node] = patch.body;
      weight_[node] += share / slope_per_flux(discretisation, patch);
    }
  }
  side.combine(body_, MPI_MAX);
  side.combine(weight_, MPI_SUM);

  const petsc::Vector diagonal = petsc::zeros_like(local.fixed_scale);
  check(MatGetDiagonal(local.stiffness, diagonal));
  {
    const petsc::Writing entries(diagonal);
    const petsc::Writing scale(local.fixed_scale);
    for (int node = 0; node < side.owned; ++node)
      if (const int body = body_[node]; body >= 0)
        entries[node] = scale[node] = weight_[node] * (beta[body] + sides[body].nonlocal.smooth);
  }
  check(MatDiagonalSet(local.stiffness, diagonal, INSERT_VALUES));
}

petsc::Matrix RobinRows::replace_in(Mat jacobian, const local::Equations& local,
                                    double shift) const {
  const std::vector<Impedances> sides = impedances(*discretisation_, shift);
  const petsc::Vector chosen = petsc::zeros_like(local.fixed_scale);
  const petsc::Vector diagonal = petsc::zeros_like(local.fixed_scale);
  {
    const petsc::Writing mask(chosen);
    const petsc::Writing change(diagonal);
    const petsc::Reading scale(local.fixed_scale);
    for (std::size_t node = 0; node < mask.size(); ++node) {
      if (body_[node] < 0) continue;
      mask[node] = 1;
      change[node] = weight_[node] * sides[body_[node]].nonlocal.smooth - scale[node];
    }
  }
  petsc::Matrix result = petsc::copy_of(local.residual_stiffness);
  petsc::add_to(result, shift, local.residual_mass);
  check(MatDiagonalScale(result, chosen, nullptr));
  petsc::add_to(result, 1, jacobian);
  check(MatDiagonalSet(result, diagonal, ADD_VALUES));
  return result;
}

}  // namespace ltn::coupling

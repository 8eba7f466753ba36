#include "solve/preconditioner.hpp"

namespace ltn::solve {
namespace {

using petsc::check;

double geometric_mean(MPI_Comm comm, Vec values) {
  std::array<double, 2> sums{};
  for (const double value : petsc::Reading(values))
    if (value > 0) sums = {sums[0] + std::log(value), sums[1] + 1};
  petsc::reduce_all<double>(comm, sums, MPI_SUM);
  return std::exp(sums[0] / std::max(sums[1], 1.0));
}

/// Where bonds act on Θ(u), the Jacobian is K diag(k). Multigrid expects constants to cost nothing,
/// so each column is divided by its k, relative to the mean of its material.
petsc::Vector column_scales(coupling::Jacobian& jacobian) {
  coupling::System& system = jacobian.system();
  const petsc::Vector even = system.conduction_diagonal();
  bool any = false;
  for (const coupling::SideIndex side : system.sides()) {
    for (const local::Conductor& conductor : system.equations(side).conductors) {
      if (!conductor.acts_on_integral()) continue;
      any = true;
      const coupling::WriteHalves halves(system.states(), even);
      petsc::add_product(halves[side], -1, conductor.unit_diagonal(), conductor.conductivities());
      check(VecAXPY(halves[side], geometric_mean(system.comm(), conductor.conductivities()),
                    conductor.unit_diagonal()));
    }
  }
  if (!any) return {};
  petsc::Vector scales = system.constraints().pooled(even);
  {
    const petsc::Reading actual(jacobian.diagonal().conduction);
    const petsc::Writing out(scales);
    for (std::size_t i = 0; i < out.size(); ++i) out[i] = actual[i] > 0 ? out[i] / actual[i] : 1;
  }
  return scales;
}

/// Whether bonds conduct everywhere, and far more than a step stores.
bool is_all_conduction(coupling::Jacobian& jacobian) {
  const coupling::System& system = jacobian.system();
  if (system.discretisation().has(coupling::cell_side) || system.storage().melts()) return false;
  const petsc::Reading conduction(jacobian.diagonal().conduction);
  const petsc::Reading rest(jacobian.diagonal().rest);
  std::array sums{0.0, static_cast<double>(rest.size())};
  for (std::size_t i = 0; i < rest.size(); ++i) sums[0] += rest[i] > 0.1 * conduction[i] ? 1 : 0;
  petsc::reduce_all<double>(system.comm(), sums, MPI_SUM);
  return sums[0] < 0.02 * sums[1];
}

petsc::Vector bond_diagonal(coupling::Jacobian& jacobian, bool alone) {
  coupling::System& system = jacobian.system();
  petsc::Vector result = system.conduction_diagonal();
  const petsc::Vector total = petsc::copy_of(jacobian.diagonal().conduction);
  check(VecAXPY(total, 1, jacobian.diagonal().rest));
  if (system.storage().melts())
    check(VecAXPY(total, jacobian.shift(), system.storage().melting_rates()));
  if (system.row_scale() != nullptr) check(VecPointwiseMult(total, total, system.row_scale()));
  if (system.row_scale() != nullptr) check(VecPointwiseMult(result, result, system.row_scale()));
  {
    const petsc::Reading all(total);
    const petsc::Writing out(result);
    const std::size_t points = system.states().owned(coupling::cloud_side);
    for (std::size_t i = 0; i < out.size(); ++i)
      out[i] = i < points && all[i] > 0 ? (alone ? 1 : out[i] / all[i]) / all[i] : 0;
  }
  system.constraints().clear(result);
  return result;
}

}  // namespace

ElementPreconditioner::ElementPreconditioner(coupling::Jacobian& jacobian,
                                             const std::string& prefix)
    : scales_(column_scales(jacobian)) {
  petsc::Matrix matrix = jacobian.approximation();
  const bool long_waves_only = is_all_conduction(jacobian);
  if (jacobian.system().discretisation().has(coupling::cloud_side))
    diagonal_ = bond_diagonal(jacobian, long_waves_only);
  if (scales_ != nullptr) check(MatDiagonalScale(matrix, nullptr, scales_));
  cycle_.emplace(std::move(matrix), petsc::Multigrid::Settings{prefix, 1, long_waves_only});
}

void ElementPreconditioner::apply(Vec x, Vec result) {
  cycle_->apply(petsc::Reading(x), petsc::Writing(result));
  if (scales_ != nullptr) check(VecPointwiseMult(result, result, scales_));
  if (diagonal_ != nullptr) petsc::add_product(result, 1, diagonal_, x);
}

}  // namespace ltn::solve

#include "coupling/initial.hpp"

#include <algorithm>

namespace ltn::coupling {
namespace {

using petsc::check;

double mean_fixed_value(Discretisation& d) {
  std::array<double, 2> sums{};
  for (const SideIndex side : both_sides) {
    const petsc::Reading values(d.fixed(side).values.at(0));
    for (std::size_t i = 0; i < values.size(); ++i)
      sums = {sums[0] + values[i], sums[1] + (d.fixed(side).fixed[i] ? 1 : 0)};
  }
  petsc::reduce_all<double>(d.comm(), sums, MPI_SUM);
  return sums[0] / std::max(sums[1], 1.0);
}

/// Ties the state and keeps its heat. `weights` are heat capacities that are never negative, as
/// those of quadratic elements can be.
void meet_on_interface(System& system, Vec weights, Vec state) {
  const Constraints& constraints = system.constraints();
  const petsc::Vector given = petsc::copy_of(state);
  constraints.tie(state);
  // What a tied node loses goes to those that it follows, by the size of their part in it.
  petsc::Rows rows;
  petsc::for_each_row(constraints.ties(), [&](PetscInt row, auto columns, auto values) {
    double sum = -1;
    for (const double value : values) sum += std::abs(value);
    for (std::size_t k = 0; k < columns.size(); ++k)
      if (columns[k] != row) rows.add(columns[k], row, std::abs(values[k]) / sum);
  });
  const petsc::Matrix shares = system.states().assemble(rows);
  const petsc::Vector pooled = petsc::copy_of(weights);
  check(MatMultAdd(shares, weights, pooled, pooled));
  const auto rise_from = [&](Vec heat) {
    petsc::Vector rise = petsc::multiply(shares, heat);
    {
      const petsc::Reading capacity(pooled);
      const petsc::Writing out(rise);
      for (std::size_t i = 0; i < out.size(); ++i)
        out[i] = capacity[i] > 0 ? out[i] / capacity[i] : 0;
    }
    constraints.tie(rise);
    return rise;
  };
  const petsc::Vector lost = petsc::copy_of(given);
  check(VecAXPY(lost, -1, state));
  check(VecPointwiseMult(lost, lost, weights));
  check(VecAXPY(state, 1, rise_from(lost)));

  // With linear elements on matching grids that is all; otherwise a little is left.
  check(VecAbs(lost));
  const petsc::Vector where = rise_from(lost);
  const petsc::Vector capacities = heat_capacities(system);
  check(VecAXPY(given, -1, state));
  if (const double room = petsc::dot(capacities, where); room > 0)
    check(VecAXPY(state, petsc::dot(capacities, given) / room, where));
}

}  // namespace

petsc::Vector heat_capacities(const System& system) {
  petsc::Vector result = system.states().make_state();
  const WriteHalves halves(system.states(), result);
  for (const SideIndex side : system.sides())
    check(VecCopy(system.equations(side).capacity, halves[side]));
  return result;
}

petsc::Vector initial_state(System& system) {
  Discretisation& d = system.discretisation();
  petsc::Vector state = d.states().make_state();
  if (d.problem().steady) {
    check(VecSet(state, mean_fixed_value(d)));
  } else {
    const petsc::Vector weights = d.states().make_state();
    for (const SideIndex side : system.sides()) {
      const domain::Medium medium = d.medium(side);
      const nonlocal::PartValues masses =
          side == cloud_side ? system.cloud().masses : nonlocal::volumes_as_masses(medium);
      check(VecCopy(nonlocal::initial_values(medium, masses, side == cloud_side && d.has_bonds()),
                    WriteHalves(d.states(), state)[side]));
      check(VecCopy(nonlocal::lumped_capacity(medium, masses),
                    WriteHalves(d.states(), weights)[side]));
    }
    if (system.is_variational() && d.domain().coupled) meet_on_interface(system, weights, state);
  }
  system.constraints().impose(0, state);
  return state;
}

}  // namespace ltn::coupling

#include "coupling/initial.hpp"

#include <algorithm>

namespace ltn::coupling {
namespace {

using petsc::check;

/// Ties the state and keeps its heat. `weights` are heat capacities that are never negative, as
/// those of quadratic elements can be.
void meet_on_interface(System& system, Vec weights, Vec state) {
  const Constraints& constraints = system.constraints();
  const petsc::Vector given = petsc::copy_of(state);
  constraints.tie(state);
  const petsc::Vector pooled = constraints.pooled(weights);
  // What a tied node loses goes to those that it follows.
  const auto rise_from = [&](Vec heat) {
    petsc::Vector rise = constraints.pooled(heat);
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
  const petsc::Vector capacities = petsc::copy_of(weights);
  for (const SideIndex side : system.sides())
    if (system.storage().empty())
      check(
          VecCopy(system.equations(side).capacity, WriteHalves(system.states(), capacities)[side]));
  check(VecAXPY(given, -1, state));
  if (const double room = petsc::dot(capacities, where); room > 0)
    check(VecAXPY(state, petsc::dot(capacities, given) / room, where));
}

}  // namespace

petsc::Vector initial_state(System& system) {
  const Discretisation& d = system.discretisation();
  petsc::Vector state = d.states().make_state();
  const petsc::Vector weights = d.states().make_state();
  for (const SideIndex side : system.sides()) {
    const auto [values, capacities] = nonlocal::initial_values(
        d.medium(side), system.equations(side).masses, side == cloud_side && d.has_bonds());
    check(VecCopy(values, WriteHalves(d.states(), state)[side]));
    check(VecCopy(capacities, WriteHalves(d.states(), weights)[side]));
  }
  if (system.is_variational() && d.domain().coupled) meet_on_interface(system, weights, state);
  system.constraints().impose(0, state);
  return state;
}

}  // namespace ltn::coupling

#include "heat/initial.hpp"

#include <algorithm>

#include "heat/lumping.hpp"

namespace ltn::heat {
namespace {

using petsc::check;

/// Ties the temperatures and keeps their heat. `weights` are heat capacities that are never
/// negative, as those of quadratic elements can be.
void meet_on_interface(const Equation& equation, Vec weights, Vec u) {
  const space::Space& space = equation.model.space();
  const petsc::Vector given = petsc::copy_of(u);
  space.tie(u);
  const petsc::Vector pooled = space.pooled(weights);
  // What a tied node loses goes to those that it follows.
  const auto rise_from = [&](Vec heat) {
    petsc::Vector rise = space.pooled(heat);
    {
      const petsc::Reading capacity(pooled);
      const petsc::Writing out(rise);
      for (std::size_t i = 0; i < out.size(); ++i)
        out[i] = capacity[i] > 0 ? out[i] / capacity[i] : 0;
    }
    space.tie(rise);
    return rise;
  };
  const petsc::Vector lost = petsc::copy_of(given);
  check(VecAXPY(lost, -1, u));
  check(VecPointwiseMult(lost, lost, weights));
  check(VecAXPY(u, 1, rise_from(lost)));

  // With linear elements on matching grids that is all; otherwise a little is left.
  check(VecAbs(lost));
  const petsc::Vector where = rise_from(lost);
  const petsc::Vector capacities = petsc::copy_of(weights);
  const auto stores_linearly = [](const physics::Material& material) {
    return !material.capacity.follows_temperature() && !material.melting;
  };
  if (std::ranges::all_of(equation.discretisation.materials(), stores_linearly))
    for (const space::SideIndex side : equation.discretisation.sides())
      check(VecCopy(equation.sides[side]->capacity,
                    space::WriteFields(space.layout(), capacities)[side]));
  check(VecAXPY(given, -1, u));
  if (const double room = petsc::dot(capacities, where); room > 0)
    check(VecAXPY(u, petsc::dot(capacities, given) / room, where));
}

}  // namespace

petsc::Vector initial_temperatures(const Equation& equation) {
  const space::Discretisation& d = equation.discretisation;
  petsc::Vector u = d.layout().make_vector();
  const petsc::Vector weights = d.layout().make_vector();
  for (const space::SideIndex side : d.sides()) {
    const auto [values, capacities] = initial_values(d.medium(side), equation.sides[side]->masses,
                                                     equation.sides[side]->corrects_totals);
    check(VecCopy(values, space::WriteFields(d.layout(), u)[side]));
    check(VecCopy(capacities, space::WriteFields(d.layout(), weights)[side]));
  }
  if (equation.model.space().gathers_by_ties() &&
      (d.domain().coupled || !d.domain().periods.empty()))
    meet_on_interface(equation, weights, u);
  equation.model.space().impose(0, u);
  return u;
}

}  // namespace ltn::heat

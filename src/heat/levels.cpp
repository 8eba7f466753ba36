#include <fmt/format.h>

#include "heat/initial.hpp"

// What sets the level of the temperature.
namespace ltn::heat {
namespace {

using petsc::check;

/// By bisection, with the boundaries and sources alone. The search goes up from absolute zero, as a
/// source that grows with the temperature may have a second, unstable, balance.
double balancing_temperature(const Equation& equation) {
  const petsc::Vector u = equation.model.space().make_vector();
  const model::Arrays arrays = equation.model.arrays();
  const auto loses = [&](double temperature) {
    check(VecSet(u, temperature));
    const model::Rates rates = equation.model.exchange({0, u, u, arrays});
    return rates.outflow > rates.supplied;
  };
  const double start = equation.discretisation.problem().absolute_zero.value_or(0);
  const bool too_hot = loses(start);
  double near = start;
  double far = start;
  for (double step = 1e-3; loses(far) == too_hot; step *= 1.5) {
    if (step > 1e9) return start;
    near = std::exchange(far, start + (too_hot ? -step : step));
  }
  for (int round = 0; round < 20; ++round) {
    const double middle = (near + far) / 2;
    (loses(middle) == too_hot ? near : far) = middle;
  }
  return far;
}

std::vector<const model::Term*> outer_terms(const model::Model& model) {
  std::vector<const model::Term*> terms = model.terms();
  std::erase_if(terms, [](const model::Term* term) { return term->traits().internal; });
  return terms;
}

/// A part that floats could not give off any heat.
void refuse_heated_floats(const Equation& equation, const model::State& state) {
  const std::vector<domain::Component>& parts = equation.discretisation.domain().components;
  if (std::ranges::none_of(parts, &domain::Component::floats)) return;
  const petsc::Vector heat = petsc::zeros_like(state.u());
  const petsc::Vector zeros = petsc::zeros_like(heat);
  for (const model::Term* term : outer_terms(equation.model))
    term->add_loss(state.at(0, zeros), heat);
  const std::vector<int> components = equation.discretisation.components();
  petsc::agree(equation.model.comm(), [&] {
    const petsc::Reading values(heat);
    for (std::size_t i = 0; i < values.size(); ++i)
      if (values[i] != 0 && parts[components[i]].floats)
        throw InputError(
            fmt::format("-steady has no answer: cracks cut free the piece at {}, which is heated "
                        "or cooled. Give them a conductance, or step in time.",
                        to_string(parts[components[i]].place)));
  });
}

}  // namespace

petsc::Vector level_guess(const Equation& equation) {
  const space::Space& space = equation.model.space();
  petsc::Vector u = space.make_vector();
  space.impose(0, u);
  std::vector<double> given;
  {
    const petsc::Reading values(u);
    for (const int i : space.fixed()) given.push_back(values[i]);
  }
  const bool balances =
      !petsc::any(space.comm(), !given.empty()) && !equation.model.traits().linear;
  check(VecSet(u, balances ? balancing_temperature(equation) : petsc::mean(space.comm(), given)));
  space.impose(0, u);
  return u;
}

void require_anchors(const Equation& equation, const model::State& state) {
  refuse_heated_floats(equation, state);
  const petsc::Vector holds = petsc::zeros_like(state.u());
  for (const model::Term* term : outer_terms(equation.model)) {
    if (!term->traits().linear) return;
    const std::unique_ptr<model::Derivative> slope = term->derivative();
    if (!slope) continue;
    slope->update(state.at(0), 0);
    slope->add_diagonal(model::Derivative::Part::local, holds);
  }
  const std::vector<domain::Component>& parts = equation.discretisation.domain().components;
  const std::vector<int> components = equation.discretisation.components();
  std::vector<int> held(parts.size(), 0);
  for (const int i : equation.model.space().fixed()) held[components[i]] = 1;
  for (std::size_t i = 0; const double value : petsc::Reading(holds)) {
    if (value > 0) held[components[i]] = 1;
    ++i;
  }
  petsc::reduce_all<int>(equation.model.comm(), held, MPI_MAX);
  for (std::size_t k = 0; k < parts.size(); ++k)
    if (held[k] == 0 && !parts[k].floats)
      throw InputError(
          fmt::format("-steady has no unique answer: nothing holds the temperature level of the "
                      "part at {}, as the coefficients of its boundaries are 0 wherever they "
                      "apply. Correct them, or give it a dirichlet boundary.",
                      to_string(parts[k].place)));
}

void check_absolute_zero(const space::Discretisation& discretisation, double time, Vec u,
                         double slack) {
  const space::Discretisation& d = discretisation;
  const auto radiates = [](const domain::Patch& patch) { return patch.radiation.has_value(); };
  const auto glows = [](const auto& entry) { return entry.second.emissivity.has_value(); };
  if (!d.problem().absolute_zero && std::ranges::none_of(d.domain().patches, radiates) &&
      std::ranges::none_of(d.problem().contacts, glows) &&
      std::ranges::none_of(d.problem().cracks, glows))
    return;
  const double zero = d.problem().absolute_zero.value_or(0);
  const auto [least, most] = petsc::extremes(u);
  if (least >= zero - slack * (most - least)) return;
  const petsc::Vector cold = petsc::copy_of(u);
  check(VecScale(cold, -1));
  throw InputError(fmt::format(
      "The temperature {:g} at {}, t = {:g}, is below absolute zero, {:g}. For Celsius give "
      "-absolute_zero -273.15; otherwise more heat is drawn off than the part has.",
      least, to_string(d.layout().place_of_largest(cold)), time, zero));
}

}  // namespace ltn::heat

#include "physics/flux_law.hpp"

#include <fmt/format.h>

#include <limits>
#include <vector>

#include "ltn/petsc/error.hpp"
#include "problem/validate.hpp"

namespace ltn::physics {
namespace {

using problem::BoundaryType;
using problem::Field;
using problem::Places;

/// What a field may give, and what to say if it does not.
struct Bounds {
  const char* unnamed = "";
  double least = -std::numeric_limits<double>::infinity();
  double most = std::numeric_limits<double>::infinity();
  std::string cure{};
};

void read(const Field& field, const Places& places, bool checked, std::span<double> values,
          const Bounds& bounds = {}) {
  if (!checked) return field.evaluate_unchecked(places, values);
  field.evaluate(places, values);
  for (std::size_t i = 0; i < values.size(); ++i)
    if (values[i] < bounds.least || values[i] > bounds.most)
      problem::refuse_value(field, bounds.unnamed, places, i, values[i], bounds.cure);
}

void note_dependence(const Field& field, bool in_coefficient, FluxLaw& law) {
  law.depends_on_time = law.depends_on_time || field.depends_on_time();
  law.coefficient_depends_on_time =
      law.coefficient_depends_on_time || (in_coefficient && field.depends_on_time());
  law.nonlinear = law.nonlinear || field.depends_on_temperature();
  law.sees_jump = law.sees_jump || field.dependence().on_jump;
  law.sees_gap = law.sees_gap || field.dependence().on_gap;
}

Bounds of_emissivity() { return {"The emissivity", 0, 1, "It must lie between 0 and 1."}; }
Bounds not_negative(const char* name) {
  return {name, 0, Bounds{}.most, "It must not be negative."};
}

/// ε σ (T⁴ − A⁴) is a (T − A), with a = ε σ (T² + A²) (T + A).
void add_radiation(const Radiation& radiation, const Places& places, bool checked,
                   std::span<double> a, std::span<double> g) {
  const double zero = radiation.absolute_zero;
  std::vector<double> emissivity(a.size());
  std::vector<double> ambient(a.size());
  read(radiation.emissivity, places, checked, emissivity, of_emissivity());
  read(radiation.ambient, places, checked, ambient,
       {"The ambient temperature", zero, Bounds{}.most,
        fmt::format("That is below absolute zero, {:g}; for Celsius give -absolute_zero -273.15.",
                    zero)});
  for (std::size_t i = 0; i < a.size(); ++i) {
    const double coefficient =
        emissivity[i] * radiation.conductance(places.temperatures[i], ambient[i]);
    a[i] += coefficient;
    g[i] += coefficient * ambient[i];
  }
}

FluxLaw jump_law(const Field& coefficient, const Bounds& bounds) {
  FluxLaw law;
  law.has_coefficient = true;
  note_dependence(coefficient, true, law);
  law.evaluate = [coefficient, bounds](const Places& places, bool checked, auto a, auto g) {
    std::ranges::fill(g, 0);
    read(coefficient, places, checked, a, bounds);
  };
  return law;
}

/// The law whose a is `combine` of the a of two others.
template <class Combine>
FluxLaw combined(FluxLaw first, const FluxLaw& second, Combine combine) {
  first.include(second);
  first.evaluate = [one = first.evaluate, other = second.evaluate, combine](
                       const Places& places, bool checked, auto a, auto g) {
    std::vector<double> more(a.size());
    one(places, checked, a, g);
    other(places, checked, more, g);
    std::ranges::transform(a, more, a.begin(), combine);
  };
  return first;
}

FluxLaw with_radiation(FluxLaw law, const std::optional<Field>& emissivity,
                       const BlackBody& constants) {
  if (!emissivity || emissivity->is_zero()) return law;
  FluxLaw black{[constants](const Places& places, bool, auto a, auto) {
    for (std::size_t i = 0; i < a.size(); ++i)
      a[i] = constants.conductance(places.hotter(i), places.colder(i));
  }};
  black.nonlinear = black.sees_jump = true;
  return combined(std::move(law),
                  combined(jump_law(*emissivity, of_emissivity()), black, std::multiplies{}),
                  std::plus{});
}

FluxLaw aperture_of(const problem::CrackSettings& crack) {
  return jump_law(crack.aperture.value(),
                  {"The aperture", 1e-150, Bounds{}.most,
                   "It must be positive; where the crack closes, give max(..., a small width)."});
}

FluxLaw conductivity_of(const problem::CrackSettings& crack) {
  return jump_law(crack.conductivity.value(), not_negative("The conductivity of a filling"));
}

}  // namespace

FluxLaw boundary_law(const Condition& condition, const Material& behind) {
  FluxLaw law;
  law.has_coefficient = condition.type != BoundaryType::flux || condition.radiation;
  note_dependence(condition.value, false, law);
  note_dependence(condition.coefficient, true, law);
  if (condition.radiation) {
    note_dependence(condition.radiation->emissivity, true, law);
    note_dependence(condition.radiation->ambient, true, law);
  }
  const bool robin = condition.type == BoundaryType::robin;
  law.nonlinear = law.nonlinear || condition.radiation;
  if (robin) law.include(variation_of(behind.conductivity));
  law.evaluate = [=, &behind](const Places& places, bool checked, auto a, auto g) {
    read(condition.value, places, checked, g);
    read(condition.coefficient, places, checked, a, not_negative("The boundary coefficient"));
    if (condition.type == BoundaryType::exterior) std::ranges::fill(a, 1);
    if (robin) {
      std::vector<double> conductivity(a.size());
      behind.conductivity.evaluate_unchecked(places, conductivity);
      std::ranges::transform(a, conductivity, a.begin(), std::multiplies{});
      std::ranges::transform(g, conductivity, g.begin(), std::multiplies{});
    }
    if (condition.type == BoundaryType::convection)
      std::ranges::transform(g, a, g.begin(), std::multiplies{});
    if (condition.radiation) add_radiation(*condition.radiation, places, checked, a, g);
  };
  return law;
}

FluxLaw heater_law(const Field& power) {
  FluxLaw law;
  note_dependence(power, false, law);
  law.evaluate = [power](const Places& places, bool checked, auto a, auto g) {
    std::ranges::fill(a, 0);
    read(power, places, checked, g);
  };
  return law;
}

FluxLaw law_across(const problem::ContactSettings& contact, const BlackBody& constants) {
  const Bounds positive{"The contact resistance", 1e-150, Bounds{}.most,
                        "It must be positive; only the constant 0 stands for perfect contact."};
  return with_radiation(
      contact.resistance
          ? combined(jump_law(1.0, {}), jump_law(*contact.resistance, positive), std::divides{})
          : jump_law(contact.conductance.value_or(0.0), not_negative("The contact conductance")),
      contact.emissivity, constants);
}

FluxLaw law_across(const problem::CrackSettings& crack, const BlackBody& constants) {
  return with_radiation(
      crack.conductivity
          ? combined(conductivity_of(crack), aperture_of(crack), std::divides{})
          : jump_law(crack.conductance.value_or(0.0), not_negative("The conductance of a crack")),
      crack.emissivity, constants);
}

FluxLaw law_of_grown_cracks(const problem::Problem& problem) {
  return jump_law(problem.fracture_conductance.value_or(0.0),
                  not_negative("The conductance of a crack"));
}

FluxLaw half_aperture(const problem::CrackSettings& crack) {
  return combined(aperture_of(crack), jump_law(0.5, {}), std::multiplies{});
}

FluxLaw law_along(const problem::CrackSettings& crack) {
  return combined(conductivity_of(crack), half_aperture(crack), std::multiplies{});
}

}  // namespace ltn::physics

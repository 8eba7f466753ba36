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
}

/// ε σ (T⁴ − A⁴) is a (T − A), with a = ε σ (T² + A²) (T + A).
void add_radiation(const Radiation& radiation, const Places& places, bool checked,
                   std::span<double> a, std::span<double> g) {
  const double zero = radiation.absolute_zero;
  std::vector<double> emissivity(a.size());
  std::vector<double> ambient(a.size());
  read(radiation.emissivity, places, checked, emissivity,
       {"The emissivity", 0, 1, "It must lie between 0 and 1."});
  read(radiation.ambient, places, checked, ambient,
       {"The ambient temperature", zero, Bounds{}.most,
        fmt::format("That is below absolute zero, {:g}; for Celsius give -absolute_zero -273.15.",
                    zero)});
  for (std::size_t i = 0; i < a.size(); ++i) {
    const double own = std::abs(places.temperatures[i] - zero);
    const double far = ambient[i] - zero;
    const double coefficient =
        emissivity[i] * radiation.stefan_boltzmann * (own * own + far * far) * (own + far);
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
  law.nonlinear =
      law.nonlinear || condition.radiation || (robin && behind.conductivity.follows_temperature());
  law.evaluate = [=, &behind](const Places& places, bool checked, auto a, auto g) {
    read(condition.value, places, checked, g);
    read(condition.coefficient, places, checked, a,
         {"The boundary coefficient", 0, Bounds{}.most, "It must not be negative."});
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

FluxLaw contact_law(const Field& resistance) {
  FluxLaw law = jump_law(resistance,
                         {"The contact resistance", 1e-150, Bounds{}.most,
                          "It must be positive; only the constant 0 stands for perfect contact."});
  law.evaluate = [resistances = law.evaluate](const Places& places, bool checked, auto a, auto g) {
    resistances(places, checked, a, g);
    for (double& value : a) value = 1 / value;
  };
  return law;
}

FluxLaw gap_law(const Field& conductance) {
  return jump_law(conductance,
                  {"The conductance of a crack", 0, Bounds{}.most, "It must not be negative."});
}

}  // namespace ltn::physics

#include "physics/material.hpp"

#include <fmt/format.h>

#include "ltn/petsc/error.hpp"
#include "problem/validate.hpp"

namespace ltn::physics {
namespace {

std::optional<Tensor> tensor_of(const RegionData& data, const std::string& where, int dimension,
                                const problem::Scales& scales) {
  Tensor tensor;
  for (std::size_t k = 0; k < data.tensor.size(); ++k) {
    const std::optional<problem::Scalar>& entry = data.tensor[k];
    if (!entry) continue;
    const int row = tensor_entries[k][0] - 'x';
    const int column = tensor_entries[k][1] - 'x';
    if (column >= dimension)
      throw InputError(fmt::format(
          "{}-conductivity_{} has no effect, as the mesh is 2D and has only x and y. Remove it.",
          where, tensor_entries[k]));
    tensor.rows[row][column] = tensor.rows[column][row] = (*entry)(scales);
  }
  if (tensor == Tensor{}) return std::nullopt;
  const auto [least, most] = eigenvalue_range(tensor, dimension);
  if (!(least > 1e-14 * most))
    throw InputError(fmt::format(
        "{}the conductivity tensor is not positive definite: its principal values run from {:.4g} "
        "to {:.4g}. Check -conductivity_xx and the others; the diagonal defaults to 1.",
        where, least, most));
  return tensor;
}

std::optional<Melting> melting_of(const RegionData& data, const std::string& where,
                                  const problem::Scales& scales) {
  if (!data.latent_heat) return std::nullopt;
  const double latent_heat = data.latent_heat->non_negative(scales, where + "-latent_heat");
  if (latent_heat == 0) return std::nullopt;
  if (!data.solidus)
    throw InputError(where + "-latent_heat needs a temperature at which to melt. Give -solidus.");
  const double solidus = (*data.solidus)(scales);
  const double liquidus = data.liquidus.value_or(solidus)(scales);
  if (!(liquidus >= solidus) || !std::isfinite(liquidus - solidus))
    throw InputError(fmt::format("{}-liquidus {:g} is below -solidus {:g}. Exchange them.", where,
                                 liquidus, solidus));
  // Nine digits of the liquid fraction then survive in the temperature.
  const double narrowest = 1e-7 * std::max(std::abs(solidus), 1.0);
  return Melting{latent_heat, solidus, std::max(liquidus, solidus + narrowest)};
}

Property conductivity_of(double number, const std::optional<problem::Field>& law, bool breaks) {
  Property result{number, law, "The conductivity", {}, {}, breaks};
  if (breaks || !law || !law->dependence().place_factor || !law->dependence().temperature_factor)
    return result;
  const problem::Field::Dependence& whole = law->dependence();
  // Both factors may be negative. The sign of their product is checked apart.
  const auto factor = [&](const problem::Field::Function& function, bool on_place) {
    problem::Field::Dependence dependence{false, on_place, !on_place};
    dependence.temperature_landmarks = whole.temperature_landmarks;
    dependence.is_callable = whole.is_callable;
    const auto size = [function](const problem::Places& at, std::span<double> values) {
      function(at, values);
      for (double& value : values) value = std::abs(value);
    };
    return problem::Field(size, dependence, law->text(), law->option());
  };
  result.in_place = factor(whole.place_factor, true);
  result.in_temperature = factor(whole.temperature_factor, false);
  return result;
}

const problem::Field& law_for(const Property& property, const problem::Places& places) {
  return property.in_place && places.temperatures.empty() ? *property.in_place : *property.law;
}

}  // namespace

void Property::evaluate_unchecked(const problem::Places& places, std::span<double> values) const {
  if (law) return law_for(*this, places).evaluate_unchecked(places, values);
  std::ranges::fill(values, number);
}

void Property::evaluate(const problem::Places& places, std::span<double> values) const {
  evaluate_unchecked(places, values);
  const auto bad = std::ranges::find_if(values, [](double v) { return !(v > 0) || std::isinf(v); });
  if (law && bad != values.end())
    problem::refuse_value(law_for(*this, places), name, places, bad - values.begin(), *bad,
                          "It must stay positive, at every temperature that the run reaches.");
}

Material material_of(const RegionData& data, const std::string& region, int dimension,
                     const problem::Scales& scales) {
  const std::string where = fmt::format("In region {}, ", region);
  return {conductivity_of(data.conductivity.positive(scales, where + "-conductivity"),
                          data.conductivity_law, data.brittle.has_value()),
          {data.capacity.positive(scales, where + "-capacity"), data.capacity_law, "The capacity"},
          tensor_of(data, where, dimension, scales),
          melting_of(data, where, scales)};
}

}  // namespace ltn::physics

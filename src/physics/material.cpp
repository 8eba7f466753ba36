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

}  // namespace

void Property::evaluate_unchecked(const problem::Places& places, std::span<double> values) const {
  if (law) return law->evaluate_unchecked(places, values);
  std::ranges::fill(values, number);
}

void Property::evaluate(const problem::Places& places, std::span<double> values) const {
  evaluate_unchecked(places, values);
  const auto bad = std::ranges::find_if(values, [](double v) { return !(v > 0) || std::isinf(v); });
  if (law && bad != values.end())
    problem::refuse_value(*law, name, places, bad - values.begin(), *bad,
                          "It must stay positive, at every temperature that the run reaches.");
}

Material material_of(const RegionData& data, const std::string& region, int dimension,
                     const problem::Scales& scales) {
  const std::string where = fmt::format("In region {}, ", region);
  return {{data.conductivity.positive(scales, where + "-conductivity"), data.conductivity_law,
           "The conductivity"},
          {data.capacity.positive(scales, where + "-capacity"), data.capacity_law, "The capacity"},
          tensor_of(data, where, dimension, scales),
          melting_of(data, where, scales)};
}

}  // namespace ltn::physics

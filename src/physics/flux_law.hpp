#pragma once

#include <functional>
#include <span>

#include "physics/boundary.hpp"
#include "physics/material.hpp"

namespace ltn::physics {

/// The heat flux a u − g that leaves some places. A law that is not linear gives the a and g that
/// hold at their present temperatures.
struct FluxLaw {
  /// If `checked`, it throws an InputError, on this rank alone, for a value that cannot be.
  std::function<void(const problem::Places& places, bool checked, std::span<double> a,
                     std::span<double> g)>
      evaluate;
  bool has_coefficient = false;  ///< a may be other than 0
  bool depends_on_time = false;
  bool coefficient_depends_on_time = false;
  bool nonlinear = false;
};

/// Of a flux, convection or Robin boundary, with its radiation. The material must outlive the law.
FluxLaw boundary_law(const Condition& condition, const Material& behind);

/// Of a heater, or of a source.
FluxLaw heater_law(const problem::Field& power);

/// Across a contact: u is the jump there, and the temperature is the mean of the two faces'.
FluxLaw contact_law(const problem::Field& resistance);

/// The same across an open crack.
FluxLaw gap_law(const problem::Field& conductance);

}  // namespace ltn::physics

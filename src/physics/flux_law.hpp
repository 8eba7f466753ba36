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
  bool sees_jump = false;  ///< it tells the temperatures of two faces apart
  bool sees_gap = false;   ///< or the pressure

  /// Takes on the ways in which another law, which is a part of its a, varies.
  void include(const FluxLaw& other) {
    depends_on_time |= other.depends_on_time;
    coefficient_depends_on_time |= other.depends_on_time;
    nonlinear |= other.nonlinear;
    sees_jump |= other.sees_jump;
    sees_gap |= other.sees_gap;
  }

  /// Its a at a single place.
  double coefficient_at(const problem::Places& place, bool checked) const {
    double a = 0;
    double g = 0;
    evaluate(place, checked, {&a, 1}, {&g, 1});
    return a;
  }
};

/// A law that only says how a property varies, for `include`.
inline FluxLaw variation_of(const Property& property) {
  return {.evaluate = {},
          .depends_on_time = property.follows_time(),
          .nonlinear = property.follows_temperature()};
}

/// Of a flux, convection or Robin boundary, with its radiation. The material must outlive the law.
FluxLaw boundary_law(const Condition& condition, const Material& behind);

/// Of a heater, or of a source.
FluxLaw heater_law(const problem::Field& power);

/// Across a contact or an open crack: u is the jump there, and the temperature is the mean of the
/// two faces'.
FluxLaw law_across(const problem::ContactSettings& contact, const BlackBody& constants);
FluxLaw law_across(const problem::CrackSettings& crack, const BlackBody& constants);

/// That of -fracture_conductance.
FluxLaw law_of_grown_cracks(const problem::Problem& problem);

/// For a filled crack, a is the half of k·w, or of w, that each of its faces takes.
FluxLaw law_along(const problem::CrackSettings& crack);
FluxLaw half_aperture(const problem::CrackSettings& crack);

}  // namespace ltn::physics

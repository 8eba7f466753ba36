#pragma once

#include <algorithm>
#include <optional>
#include <span>

#include "geometry/tensor.hpp"
#include "physics/region.hpp"

namespace ltn::physics {

/// Heat that is taken up evenly between two temperatures. A sharp melting point is a range too
/// narrow to matter, which begins there; so the temperature alone tells the state.
struct Melting {
  double latent_heat = 0;
  double solidus = 0, liquidus = 0;

  double liquid_fraction(double u) const {
    return std::clamp((u - solidus) / (liquidus - solidus), 0.0, 1.0);
  }
  /// Its derivative.
  double rate(double u) const { return u > solidus && u < liquidus ? 1 / (liquidus - solidus) : 0; }
  bool operator==(const Melting&) const = default;
};

/// Laws are differentiated by a difference over this step in the temperature.
inline double difference_step(double u) { return 1e-7 * std::max(std::abs(u), 1.0); }
inline double slope_or_zero(double change, double step) {
  return std::isfinite(change) ? change / step : 0;
}

/// A conductivity or a capacity: a number, times a law of the place, the temperature and, for
/// the first, the time.
struct Property {
  double number = 1;
  std::optional<problem::Field> law;
  const char* name = "";  ///< for messages, as in "The conductivity"
  /// The two factors of a conductivity that is a law of the place times one of the temperature.
  std::optional<problem::Field> in_place{}, in_temperature{};
  /// It is that of bonds that can break. No part of it is then in their matrix.
  bool is_kept_apart = false;

  bool follows_temperature() const { return law && law->depends_on_temperature(); }
  bool follows_time() const { return law && law->depends_on_time(); }
  /// Whether it changes during a run.
  bool changes() const { return follows_temperature() || follows_time(); }
  /// Whether it, or a factor of it, varies with the place alone. That is what the next two give for
  /// places without temperatures.
  bool is_graded() const { return !is_kept_apart && (in_place || (law && !changes())); }

  /// The constant part of it that a matrix holds.
  double factor() const { return is_kept_apart ? 1 : number; }

  /// Throws an InputError, on this rank alone, unless all values are positive.
  void evaluate(const problem::Places& places, std::span<double> values) const;
  /// Lets any value through.
  void evaluate_unchecked(const problem::Places& places, std::span<double> values) const;
};

/// The heat flux is −conductivity · tensor ∇u. A unit of volume holds the heat ∫ capacity du, and
/// the latent heat of its liquid.
struct Material {
  Property conductivity, capacity;
  std::optional<Tensor> tensor;
  std::optional<Melting> melting;

  bool is_linear() const {
    return !conductivity.follows_temperature() && !capacity.follows_temperature() && !melting;
  }
  /// Whether it is two numbers and nothing else.
  bool is_plain() const { return !conductivity.law && !capacity.law && !tensor && !melting; }
};

/// Throws an InputError that names the region if the numbers describe no material.
Material material_of(const RegionData& data, const std::string& region, int dimension,
                     const problem::Scales& scales);

}  // namespace ltn::physics

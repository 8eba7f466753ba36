#pragma once

#include <array>
#include <cmath>
#include <numbers>
#include <span>

// The layers that a bond crosses conduct in series, so it takes the harmonic mean of their k.
namespace ltn::heat {

/// Where k is read, as shares of the bond: two Gauss points in each half.
inline constexpr std::array bond_stops{
    (1 - std::numbers::inv_sqrt3) / 4, (1 + std::numbers::inv_sqrt3) / 4,
    (3 - std::numbers::inv_sqrt3) / 4, (3 + std::numbers::inv_sqrt3) / 4};

/// Of the values at the stops of one of several bonds. A bond may cut across a corner, outside the
/// body, where the law need not hold. NaN if it holds nowhere.
inline double harmonic_mean(std::span<const double> values, std::size_t bond) {
  double count = 0;
  double resistance = 0;
  for (const double value : values.subspan(bond_stops.size() * bond, bond_stops.size())) {
    if (!(value > 0) || std::isinf(value)) continue;
    ++count;
    resistance += 1 / value;
  }
  return count / resistance;
}

}  // namespace ltn::heat

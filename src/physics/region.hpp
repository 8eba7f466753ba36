#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "physics/elastic.hpp"

namespace ltn::physics {

/// Keys of `Problem::regions` or `Problem::boundaries`. Settings hold callables, which cannot be
/// sent; so rank 0 sends keys, and each rank looks them up in its own Problem.
using Keys = std::vector<std::string>;

/// The material and the formulas of a region, defaults filled in.
struct RegionData {
  /// These two are 1 where a law stands in their place.
  problem::Scalar conductivity = 1.0;
  problem::Scalar capacity = 1.0;
  std::optional<problem::Field> conductivity_law, capacity_law;
  std::array<std::optional<problem::Scalar>, 6> tensor;  ///< in the order of `tensor_entries`
  std::optional<problem::Scalar> latent_heat, solidus, liquidus;

  problem::Field source;
  std::optional<problem::Field> feedback;  ///< in place of a source that depends on the temperature
  std::optional<problem::Field> exact;
  problem::Field initial;

  std::optional<Elastic> elastic;  ///< if it has both moduli
  std::optional<Brittle> brittle;  ///< if it has a fracture energy
};

inline constexpr std::array<std::string_view, 6> tensor_entries{"xx", "yy", "zz", "xy", "xz", "yz"};

/// For cells that are in the regions with these keys. This and the next two throw an InputError if
/// those disagree.
RegionData region_data(const problem::Problem& problem, const Keys& keys);

/// What is given under the keys themselves, and not for all regions.
std::optional<problem::Model> own_model(const problem::Problem& problem, const Keys& keys);
std::optional<problem::Field> own_exact(const problem::Problem& problem, const Keys& keys);

bool can_break(const problem::Problem& problem, const Keys& keys);

/// Whether heat is conducted and stored alike in both; and if either can break, all else too.
bool same_material(const RegionData& a, const RegionData& b);

/// Whether both are known to be one function.
inline bool same_formula(const problem::Field& a, const problem::Field& b) {
  return a.is_same_as(b);
}
bool same_formula(const problem::Scalar& a, const problem::Scalar& b);

template <class Formula>
bool same_formula(const std::optional<Formula>& a, const std::optional<Formula>& b) {
  return a && b ? same_formula(*a, *b) : !a && !b;
}

}  // namespace ltn::physics

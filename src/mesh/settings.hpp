#pragma once

#include "input.hpp"
#include "ltn/mesh/domain.hpp"

namespace ltn::mesh::input {

/// Keys of `Problem::regions` or `Problem::boundaries`. Settings hold callables, which cannot be
/// sent; so rank 0 sends keys, and each rank looks them up in its own Problem.
using Keys = std::vector<std::string>;

/// For each group, the keys that mean it. A key that means none is refused, with the nearest name;
/// `kind` is "region" or "boundary".
std::vector<Keys> match_keys(const Keys& keys, const std::vector<Group>& groups,
                             const std::string& kind, const std::string& paths);

/// Where the settings of a region are found.
struct RegionSource {
  Keys keys;
  int donor = -1;  ///< the region beside a collar, whose exact solution gives the collar's values
};

/// The model of cells that are in these groups, for which these keys were given.
problem::Model choose_model(const problem::Problem& problem, const std::vector<Group>& groups,
                            const Keys& keys);

/// Fills in the settings of regions that have their names and models.
void fill_regions(const problem::Problem& problem, const std::vector<RegionSource>& sources,
                  std::vector<Region>& regions);

/// The exact solution that is given for the region with these keys.
std::optional<problem::Field> exact_of(const problem::Problem& problem, const Keys& keys);

/// For each region, the first one that has the same conductivity and capacity.
std::vector<int> material_numbers(const problem::Problem& problem,
                                  const std::vector<RegionSource>& sources);

/// Where the condition of an outer patch is found.
struct PatchSource {
  Keys keys;
  int collar = -1;  ///< the collar region that it lies against
};

/// Whether the user gave a type under one of these keys.
bool has_type(const problem::Problem& problem, const Keys& keys);

/// Fills in the condition of an outer patch that has its zone.
void fill_condition(const problem::Problem& problem, const PatchSource& source,
                    const Layout& layout, Patch& patch);

/// What the user should know of the defaults that these keys leave to the program, or nothing.
std::string default_notice(const problem::Problem& problem, const Keys& keys);

/// Callables cannot be compared, so no two count as the same.
template <class Formula>
bool same_formula(const Formula& a, const Formula& b) {
  return a.text() == b.text() && a.text() != "a callable";
}

}  // namespace ltn::mesh::input

#pragma once

#include <unordered_map>

#include "domain/domain.hpp"
#include "mesh/file.hpp"

// How the names in a Problem find the groups of a mesh.
namespace ltn::domain {

using physics::Keys;

/// A group of any dimension.
struct Listed {
  mesh::Group group;
  int dimension = 0;
};

/// All groups of the run's files, to say what a name is where it was used for something else.
struct Catalogue {
  std::string paths;
  int dimension = 2;
  std::vector<Listed> groups;
};

/// For each group, the keys that mean it. A key that means none is refused, with the nearest name;
/// `kind` is the first word of its option, such as "region".
std::vector<Keys> match_keys(const Keys& keys, const std::vector<mesh::Group>& groups,
                             const std::string& kind, const Catalogue& catalogue);

template <class Value>
Keys keys_in(const std::map<std::string, Value>& settings) {
  Keys keys;
  for (const auto& entry : settings) keys.push_back(entry.first);
  return keys;
}

/// Where the settings of a region are found.
struct RegionSource {
  Keys keys;
  int donor = -1;  ///< the region beside a collar, whose exact solution gives the collar's values
};

/// The model of cells that are in these groups, for which these keys were given.
problem::Model choose_model(const problem::Problem& problem, const std::vector<mesh::Group>& groups,
                            const Keys& keys);

/// Fills in the settings of regions that have their names and models.
void fill_regions(const problem::Problem& problem, const std::vector<RegionSource>& sources,
                  std::vector<Region>& regions);

/// Where the condition of a patch is found.
struct PatchSource {
  Keys keys;
  int collar = -1;  ///< the collar region that it lies against
  bool on_axis = false;
};

/// Fills in the condition and the loading of a patch that has its zone.
void fill_condition(const problem::Problem& problem, const PatchSource& source,
                    const Domain& domain, Patch& patch);

/// Finds the groups that keys mean, in a time that does not grow with the number of groups.
class GroupIndex {
 public:
  explicit GroupIndex(const std::vector<mesh::Group>& groups) : groups_(groups) {}

  /// By their names as written, or else in any letter case, in ASCII, or by their tags.
  std::vector<std::size_t> called(const std::string& key);
  /// By all of those ways together. A group may be there more than once.
  std::vector<std::size_t> called_in_any_way(const std::string& key);

 private:
  std::vector<std::size_t> in_way(const std::string& key, std::size_t way);

  const std::vector<mesh::Group>& groups_;
  std::array<std::unordered_map<std::string, std::vector<std::size_t>>, 4> ways_;  // when needed
};

/// `GroupIndex::called`, for one key.
std::vector<std::size_t> groups_called(const std::string& key,
                                       const std::vector<mesh::Group>& groups);

}  // namespace ltn::domain

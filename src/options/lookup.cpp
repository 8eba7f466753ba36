#include <algorithm>

#include "options/table.hpp"
#include "text/names.hpp"
#include "text/text.hpp"

namespace ltn::options {
namespace {

/// The option's name for one region or boundary, or for all if `owner` is empty.
std::string name_for(const Option& option, std::string_view owner) {
  std::string name(option.name);
  const std::size_t at = name.find("NAME");
  if (at == std::string::npos) return name;
  if (!owner.empty()) return name.replace(at, 4, owner);
  if (name.starts_with("region_")) return name.substr(at + 5);
  return name.starts_with("boundary_") ? name.erase(at, 5) : name;  // the rest need their NAME
}

/// What stands for NAME if `name` fits the option's pattern; else empty.
std::string_view owner_in(std::string_view name, std::string_view pattern) {
  const std::size_t at = pattern.find("NAME");
  if (at == std::string_view::npos || !name.starts_with(pattern.substr(0, at))) return {};
  name.remove_prefix(at);
  const std::string_view property = pattern.substr(at + 4);
  return name.ends_with(property) ? name.substr(0, name.size() - property.size()) : "";
}

bool takes_owner(std::string_view word) {
  return is_one_of(word, {"region", "boundary", "contact", "crack", "heater", "table"});
}

}  // namespace

Match find_option(std::string_view name) {
  for (const OptionGroup& group : option_groups()) {
    for (const Option& option : group.options) {
      const std::string_view owner = owner_in(name, option.name);
      if (!owner.empty() || name == name_for(option, "")) return {&option, std::string(owner)};
    }
  }
  return {};
}

std::string nearest_option(const std::string& name) {
  // The region or boundary may lie between the first and the last word, or either may be missing.
  std::vector<std::string> owners{""};
  const std::size_t first = name.find('_');
  const std::size_t last = name.rfind('_');
  if (first != last) owners.push_back(name.substr(first + 1, last - first - 1));
  if (first != std::string::npos && takes_owner(name.substr(0, first))) {
    owners.push_back(name.substr(first + 1));
  } else if (last != std::string::npos && find_option(name.substr(last + 1)).option != nullptr) {
    owners.push_back(name.substr(0, last));
  }
  std::vector<std::string> candidates;
  for (const std::string& owner : owners) {
    for (const OptionGroup& group : option_groups()) {
      for (const Option& option : group.options) candidates.push_back(name_for(option, owner));
    }
  }
  candidates.insert(candidates.end(), {"log_view", "options_left", "options_view", "ksp_monitor",
                                       "ksp_rtol", "ksp_type", "ts_monitor", "ts_type"});
  const std::string best = nearest(name, candidates);
  const bool lacks_property =
      name.starts_with("boundary_") && first == last && edit_distance(name, best) > 2;
  return lacks_property ? name + "_type" : best;
}

bool is_petsc_option(std::string_view name) {
  const std::vector<std::string_view> words = split(name, '_');
  // A solver's options may carry any prefix.
  const bool of_a_solver = std::any_of(words.begin(), words.end() - 1, [](std::string_view word) {
    return is_one_of(word, {"ts", "snes", "ksp", "pc", "eps", "st", "mat", "fieldsplit"});
  });
  const bool of_a_class =
      words.size() > 1 &&
      is_one_of(words[0],
                {"bv",     "debugger",   "dm",      "draw",     "ds",         "is",    "log",
                 "malloc", "matmatmult", "matptap", "matstash", "mg",         "mpi",   "random",
                 "rg",     "sf",         "sub",     "vec",      "vecscatter", "viewer"});
  const auto begins = [&](std::string_view start) { return name.starts_with(start); };
  if (takes_owner(words[0])) return false;
  return of_a_solver || of_a_class || begins("petsc") || begins("on_error_") ||
         begins("error_output_") || begins("options_monitor") || begins("build_twosided") ||
         is_one_of(name,
                   {"check_pointer_intensity", "checkstack", "display", "fp_trap",
                    "get_total_flops", "history", "info", "malloc", "memory_view",
                    "no_signal_handler", "nox", "objects_dump", "omp_num_threads", "options_left",
                    "options_view", "start_in_debugger", "stop_for_debugger", "use_gpu_aware_mpi"});
}

}  // namespace ltn::options

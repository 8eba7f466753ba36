#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "ltn/problem/problem.hpp"

namespace ltn::problem {

/// An option as it was given, not yet checked.
struct Setting {
  std::string name;   ///< without the dash, in the form of `option_name`
  std::string value;  ///< empty for none
  Origin origin;
};

/// These three know one syntax each, and fill only the place of each origin. `label` names the text
/// in messages.
std::vector<Setting> settings_in_arguments(std::span<const std::string> arguments);
std::vector<Setting> settings_in_lines(std::string_view text, const std::string& label);
std::vector<Setting> settings_in_yaml(std::string_view text, const std::string& label);

struct Gathered {
  std::vector<Setting> settings;  ///< in the order read, with each file's in place of its name
  std::vector<std::string> files;
};

/// Reads every source of options, in PETSc's order.
Gathered gather_settings(std::span<const std::string> arguments);

/// Adds a warning for each valid option that may not do what the user expects.
void warn_of_surprises(Problem& problem);

}  // namespace ltn::problem

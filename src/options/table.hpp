#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "ltn/problem/problem.hpp"
#include "options/values.hpp"

namespace ltn::options {

/// One of the program's own options. The table of them drives both the reading and the help.
struct Option {
  /// Without the dash. NAME stands for a region or boundary, and is left out to mean all of them.
  std::string_view name;
  /// As the help shows it. It also tells how words become its value: EXPR, FILE (which is read),
  /// PATH or PREFIX (which are written), a list with "...", choices with "|", or nothing for a
  /// flag.
  std::string_view argument;
  std::string_view fallback;
  std::string_view meaning;
  /// Null for an option that steers the reading and is no part of the problem.
  void (*set)(problem::Problem&, const Value&) = nullptr;

  bool is_flag() const { return argument.empty(); }
  bool is_formula() const { return argument.ends_with("EXPR"); }
  bool is_list() const { return argument.ends_with("..."); }
  bool is_input() const { return argument == "FILE"; }
  bool is_path() const { return is_input() || argument == "PATH" || argument == "PREFIX"; }
};

struct OptionGroup {
  std::string_view title;
  std::vector<Option> options;
};

const std::vector<OptionGroup>& option_groups();

struct Match {
  const Option* option = nullptr;  ///< null if the name is not one of the program's
  std::string owner;               ///< what stood for NAME
};

/// `name` is in the form of `option_name`.
Match find_option(std::string_view name);

/// The valid option that is most like `name`.
std::string nearest_option(const std::string& name);

/// Whether `name` begins like an option of PETSc or SLEPc.
bool is_petsc_option(std::string_view name);

}  // namespace ltn::options

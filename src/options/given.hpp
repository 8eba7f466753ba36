#pragma once

#include <mpi.h>

#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "ltn/problem/problem.hpp"

namespace ltn::options {

/// An option as it was given, not yet checked.
struct GivenOption {
  std::string name;   ///< without the dash, in the form of `option_name`
  std::string value;  ///< empty for none
  problem::Origin origin;
};

/// These three know one syntax each, and fill only the place of each origin. `label` names the text
/// in messages.
std::vector<GivenOption> options_in_arguments(std::span<const std::string> arguments);
std::vector<GivenOption> options_in_lines(std::string_view text, const std::string& label);
std::vector<GivenOption> options_in_yaml(std::string_view text, const std::string& label);

struct Gathered {
  std::vector<GivenOption> entries;  ///< in the order read, with each file's in place of its name
  std::vector<std::string> files;
};

/// Reads every source of options, in PETSc's order.
Gathered gather_options(std::span<const std::string> arguments);

/// The last value that each option was given, by its name.
using Latest = std::map<std::string, GivenOption>;

/// Collective. Adds the tables to the problem, with any warnings about them. Rank 0 reads the
/// files.
void read_tables(MPI_Comm comm, const Latest& latest, problem::Problem& problem);

/// Adds a warning for each valid option that may not do what the user expects.
void warn_of_surprises(const Latest& latest, problem::Problem& problem);

}  // namespace ltn::options

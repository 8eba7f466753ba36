#pragma once

#include "ltn/problem/problem.hpp"

// Cracks that a program has added during a run. A checkpoint keeps them as options.
namespace ltn::setup {

/// Values by the names of their options.
using AddedOptions = std::map<std::string, std::string>;

/// As `Simulation::add_crack` describes. `added` gets all that is no callable.
void add_crack(const std::string& name, const problem::CrackSettings& crack,
               const std::optional<problem::BoundarySettings>& faces, problem::Problem& problem,
               AddedOptions& added);

void apply_added(const AddedOptions& added, problem::Problem& problem);

}  // namespace ltn::setup

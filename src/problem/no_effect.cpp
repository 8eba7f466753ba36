#include <fmt/format.h>

#include <algorithm>

#include "problem/validate.hpp"
#include "text/text.hpp"

namespace ltn::problem {
namespace {

/// Why some options have no effect, and which others bring that about.
struct Moot {
  Problem& problem;
  std::string reason;
  std::vector<std::string> causes;

  void warn(const std::string& option) const {
    problem.warnings.push_back(no_effect(problem, option, reason, causes));
  }
  template <class T>
  void drop(const std::string& option, std::optional<T>& setting) const {
    if (setting) warn(option);
    setting.reset();
  }
  template <class Container>
  void drop(const std::string& option, Container& setting) const {
    if (!setting.empty()) warn(option);
    setting.clear();
  }
};

void drop_initial_values(const Moot& moot) {
  moot.drop("initial", moot.problem.all_regions.initial);
  for (auto& [name, region] : moot.problem.regions)
    moot.drop("region_" + name + "_initial", region.initial);
}

void drop_for_steady_state(Problem& problem) {
  const Moot moot{problem, "with -steady", {"steady"}};
  bool named_final_time = false;
  for (const std::string option : {"dt", "ts_dt", "final_time", "ts_max_time"}) {
    if (!problem.options.contains(option)) continue;
    moot.warn(option);
    if (option.ends_with("dt")) problem.dt.reset();
    named_final_time = named_final_time || option.ends_with("time");
  }
  if (!named_final_time && problem.final_time.text() != "1") moot.warn("final_time");
  problem.final_time = 1.0;
  moot.drop("dt", problem.dt);
  moot.drop("beta_scan", problem.beta_scan);
  moot.drop("output_every", problem.output.every);
  moot.drop("checkpoint", problem.output.checkpoint);
  moot.drop("checkpoint_every", problem.output.checkpoint_every);
  moot.drop("checkpoint_seconds", problem.output.checkpoint_seconds);
  moot.drop("restart", problem.restart);
  moot.drop("events", problem.events);
  const auto drop_storage = [&](const std::string& prefix, RegionSettings& region) {
    if (problem.eigenvalues || !problem.save_matrices.empty()) return;
    moot.drop(prefix + "capacity", region.capacity);
    moot.drop(prefix + "capacity", region.varying_capacity);
  };
  drop_storage("", problem.all_regions);
  for (auto& [name, region] : problem.regions) drop_storage("region_" + name + "_", region);
  // The initial state is Newton's first guess, and the one that is free of stress.
  if (depends_on_temperature(problem) || has_stress(problem)) return;
  drop_initial_values(moot);
  moot.drop("initial_from", problem.initial_from);
}

void drop_constants_of_radiation(Problem& problem) {
  if (!radiates(problem))
    Moot{problem, "when no boundary has an emissivity", {}}.drop("stefan_boltzmann",
                                                                 problem.stefan_boltzmann);
}

void drop_coefficient(Problem& problem, const std::string& prefix, BoundarySettings& boundary) {
  const BoundaryType type =
      boundary.type.value_or(problem.other_boundaries.type.value_or(BoundaryType::flux));
  if (type == BoundaryType::convection || type == BoundaryType::robin) return;
  const std::string cause = boundary.type ? prefix + "type" : "boundary_type";
  Moot{problem, fmt::format("unless -{}type is convection or robin", prefix), {cause}}.drop(
      prefix + "coefficient", boundary.coefficient);
}

}  // namespace

std::string no_effect(const Problem& problem, const std::string& option, const std::string& reason,
                      const std::vector<std::string>& causes) {
  const auto found = problem.origins.find(option);
  const Origin origin = found != problem.origins.end() ? found->second : Origin{};
  const auto overrules = [&](const std::string& name) {
    const auto cause = problem.origins.find(name);
    return cause != problem.origins.end() && cause->second.source != origin.source &&
           (cause->second.source == 0 || cause->second.order > origin.order);
  };
  if (origin.source == 0 || std::ranges::none_of(causes, overrules)) {
    fail_at(origin.place, fmt::format("-{} has no effect {}. Remove it.", option, reason));
  }
  return fmt::format("{}: -{} has no effect {}, and is ignored.", origin.place, option, reason);
}

std::string no_effect(const Problem& problem, const std::string& option,
                      const std::string& reason) {
  std::vector<std::string> causes{"mesh", "local_mesh", "model"};
  for (const auto& region : problem.regions) causes.push_back("region_" + region.first + "_model");
  return no_effect(problem, option, reason, causes);
}

void drop_moot_settings(Problem& problem) {
  if (problem.steady && problem.coupling == Coupling::lagged) {
    fail_at(
        "",
        "-coupling explicit takes time steps, so it cannot do -steady. Use -coupling implicit.");
  }
  if (problem.steady) drop_for_steady_state(problem);
  drop_constants_of_radiation(problem);
  if (problem.kernel != Kernel::fractional || problem.kernel_formula)
    Moot{problem, "without -kernel fractional", {"kernel"}}.drop("kernel_s", problem.kernel_s);
  if (!problem.initial_from.empty())
    drop_initial_values({problem, "with -initial_from", {"initial_from"}});
  Output& output = problem.output;
  if (output.prefix.empty())
    Moot{problem, "without -output", {}}.drop("output_every", output.every);
  if (output.checkpoint.empty()) {
    const Moot moot{problem, "without -checkpoint", {}};
    moot.drop("checkpoint_every", output.checkpoint_every);
    moot.drop("checkpoint_seconds", output.checkpoint_seconds);
  }
  if (problem.coupling == Coupling::implicit) {
    Moot{problem, "without -coupling explicit", {"coupling"}}.drop("beta_mesh", problem.beta_mesh);
  }
  if (problem.beta)
    Moot{problem, "when -beta is given", {"beta"}}.drop("beta_mesh", problem.beta_mesh);
  drop_coefficient(problem, "boundary_", problem.other_boundaries);
  for (auto& [name, boundary] : problem.boundaries) {
    drop_coefficient(problem, "boundary_" + name + "_", boundary);
  }
}

}  // namespace ltn::problem

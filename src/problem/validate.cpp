#include "problem/validate.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <set>

#include "ltn/petsc/error.hpp"
#include "text/numbers.hpp"
#include "text/text.hpp"

namespace ltn::problem {
namespace {

void require(const Problem& problem, bool holds, const std::string& option,
             const std::string& complaint) {
  if (!holds) refuse_option(problem, option, complaint);
}

void require_at_least(const Problem& problem, const std::string& option, std::optional<int> value,
                      int least) {
  if (!value) return;
  require(problem, *value >= least, option,
          fmt::format("{} is too small. Give {} or more.", *value, least));
}

void require_positive(const Problem& problem, const std::string& option,
                      std::optional<double> value, bool or_zero = false) {
  if (!value) return;
  require(problem, std::isfinite(*value) && (*value > 0 || (or_zero && *value == 0)), option,
          fmt::format("{:g} is out of range. Give {}a positive value.", *value,
                      or_zero ? "zero or " : ""));
}

/// Formulas in h or δ are checked when those are known.
template <class Formula>
std::optional<double> if_constant(const std::optional<Formula>& formula) {
  if (!formula) return std::nullopt;
  if (is_one_of(formula->text(), {"nan", "-nan", "inf", "-inf"})) return std::stod(formula->text());
  return to_number(formula->text());
}

void require_given(const Problem& problem, const std::string& option,
                   const std::optional<Field>& field) {
  require(problem, !field || !field->depends_on_temperature(), option,
          "cannot depend on the temperature.");
}

void check_region(const Problem& problem, const std::string& prefix, const RegionSettings& region) {
  require_positive(problem, prefix + "conductivity", if_constant(region.conductivity));
  require_positive(problem, prefix + "capacity", if_constant(region.capacity));
  require_positive(problem, prefix + "latent_heat", if_constant(region.latent_heat), true);
  const auto check_law = [&](const char* name, bool constant, const std::optional<Field>& law) {
    require(problem, !(constant && law), prefix + name,
            fmt::format("is given twice, as `{0}` and as `varying_{0}`. Set one of them.", name));
  };
  require(problem, !region.varying_capacity || !region.varying_capacity->depends_on_time(),
          prefix + "capacity", "may depend on the place and the temperature, but not on time.");
  check_law("conductivity", region.conductivity.has_value(), region.varying_conductivity);
  check_law("capacity", region.capacity.has_value(), region.varying_capacity);
  require_given(problem, prefix + "exact", region.exact);
  require_given(problem, prefix + "initial", region.initial);
}

void check_ranges(const Problem& problem) {
  const auto or_override = [&](const char* ours, const char* theirs) {
    return problem.options.contains(theirs) ? theirs : ours;
  };
  require_at_least(problem, "refine", problem.refine, 0);
  require_at_least(problem, "nonlocal_refine", problem.nonlocal_refine, 0);
  require_at_least(problem, "local_refine", problem.local_refine, 0);
  require_at_least(problem, "crack_refine", problem.crack_refine, 0);
  require(
      problem, problem.crack_refine <= 12, "crack_refine",
      fmt::format("{} would halve the cells too often. Give 12 or less.", problem.crack_refine));
  require_at_least(problem, "output_every", problem.output.every, 1);
  require_at_least(problem, "checkpoint_every", problem.output.checkpoint_every, 1);
  require(problem, problem.order == 1 || problem.order == 2, "order",
          fmt::format("{} is not a choice. Give 1 or 2.", problem.order));
  require_positive(problem, "checkpoint_seconds", problem.output.checkpoint_seconds);
  require_positive(problem, "memory_limit_mb", problem.memory_limit_mb);
  require_positive(problem, "horizon", if_constant(problem.horizon));
  require(problem, !(problem.horizon && problem.varying_horizon), "horizon",
          "is given twice, as `horizon` and as `varying_horizon`. Set one of them.");
  require(problem, !problem.varying_horizon || problem.stencil != Stencil::gmls, "horizon",
          "must be the same everywhere for -stencil gmls. Give a number, or a multiple of h.");
  require_positive(problem, "beta", if_constant(problem.beta), true);
  require_positive(problem, or_override("dt", "ts_dt"), if_constant(problem.dt));
  require_positive(problem, or_override("final_time", "ts_max_time"),
                   if_constant(std::optional(problem.final_time)), true);
  require_positive(problem, "stefan_boltzmann", problem.stefan_boltzmann);
  require(problem, std::isfinite(problem.absolute_zero.value_or(0)), "absolute_zero",
          "is not finite. Correct it.");
  require_given(problem, "collar_value", problem.collar_value);
  require_given(problem, "horizon", problem.varying_horizon);
  check_region(problem, "", problem.all_regions);
  for (const auto& [name, region] : problem.regions)
    check_region(problem, "region_" + name + "_", region);
  require_positive(problem, "boundary_coefficient",
                   if_constant(problem.other_boundaries.coefficient), true);
  for (const auto& [name, boundary] : problem.boundaries) {
    require_positive(problem, "boundary_" + name + "_coefficient",
                     if_constant(boundary.coefficient), true);
  }
}

void require_emissivity(const Problem& problem, const std::string& prefix,
                        const std::optional<Field>& field) {
  const double value = if_constant(field).value_or(0);
  require(problem, value >= 0 && value <= 1, prefix + "emissivity",
          fmt::format("{:g} is out of range. Give a value from 0 to 1.", value));
}

void check_contacts(const Problem& problem) {
  for (const auto& [name, contact] : problem.contacts) {
    const std::string prefix = "contact_" + name + "_";
    require_positive(problem, prefix + "resistance", if_constant(contact.resistance), true);
    require_positive(problem, prefix + "conductance", if_constant(contact.conductance), true);
    require_emissivity(problem, prefix, contact.emissivity);
    require(problem, !contact.resistance || !contact.conductance, prefix + "conductance",
            fmt::format("and -{}resistance say the same. Keep one.", prefix));
    require(problem, !contact.emissivity || !contact.resistance || !contact.resistance->is_zero(),
            prefix + "emissivity", "has no effect in a perfect contact. Remove it.");
  }
}

void check_crack_laws(const Problem& problem, const std::string& prefix,
                      const CrackSettings& crack) {
  require_positive(problem, prefix + "conductance", if_constant(crack.conductance), true);
  require_positive(problem, prefix + "conductivity", if_constant(crack.conductivity), true);
  require_positive(problem, prefix + "aperture", if_constant(crack.aperture));
  require_emissivity(problem, prefix, crack.emissivity);
  require(problem, !crack.conductivity || crack.aperture, prefix + "conductivity",
          fmt::format("needs the width of the filling. Give -{}aperture.", prefix));
  require(problem, !crack.aperture || crack.conductivity, prefix + "aperture",
          fmt::format("is the width of a filling. Give its -{}conductivity too.", prefix));
  require(problem, !crack.conductivity || !crack.conductance, prefix + "conductance",
          fmt::format("and -{}conductivity both say what crosses the crack. Keep one.", prefix));
}

void check_crack_shape(const Problem& problem, const std::string& prefix,
                       const CrackSettings& crack) {
  require(problem, crack.points.empty() || crack.mesh.empty(), prefix + "points",
          fmt::format("and -{}mesh both give its shape. Keep one.", prefix));
  const auto check = [&](const char* name, const std::vector<double>& numbers, std::size_t each,
                         std::size_t least, const char* cure) {
    require(problem, numbers.empty() || (numbers.size() >= least && numbers.size() % each == 0),
            prefix + name, fmt::format("has {} numbers. Give {}.", numbers.size(), cure));
    require(problem, std::ranges::all_of(numbers, [](double x) { return std::isfinite(x); }),
            prefix + name, "has a coordinate that is not finite. Correct it.");
  };
  check("points", crack.points, 2, 4, "x and y for each of at least two points");
  check("segments", crack.segments, 4, 4, "x and y for both ends of each segment");
  check("triangles", crack.triangles, 9, 9, "x, y and z for the three corners of each triangle");
}

void check_cracks(const Problem& problem) {
  const auto require_fixed = [&](const std::string& option, const std::optional<Field>& field) {
    require_given(problem, option, field);
    require(problem, !field || !field->depends_on_time(), option,
            "is a function of the place, and cannot use t.");
  };
  const auto require_one_mesh = [&](const std::string& option) {
    require(problem, problem.local_mesh.empty(), option,
            "changes the cells, so it needs the whole part in one file. Remove -local_mesh.");
  };
  require_fixed("nonlocal_where", problem.nonlocal_where);
  if (problem.nonlocal_where) require_one_mesh("nonlocal_where");
  if (problem.crack_refine > 0) require_one_mesh("crack_refine");
  for (const auto& [name, crack] : problem.cracks) {
    const std::string prefix = "crack_" + name + "_";
    require_fixed(prefix + "opens", crack.opens);
    check_crack_laws(problem, prefix, crack);
    if (crack.has_shape()) require_one_mesh(shape_option(name, crack));
    check_crack_shape(problem, prefix, crack);
  }
}

void check_lists(const Problem& problem) {
  std::set<double> seen;
  for (const double value : problem.beta_scan) {
    require_positive(problem, "beta_scan", value, true);
    // This is how 0,1,0,2 for 0.1 and 0.2 shows.
    require(problem, seen.insert(value).second, "beta_scan",
            fmt::format("has {:g} twice. Give each value once, and write decimals with a point.",
                        value));
  }
  seen.clear();
  for (const double time : problem.events) {
    require_positive(problem, "events", time, true);
    require(
        problem, seen.insert(time).second, "events",
        fmt::format("has {:g} twice. Give each time once, and write decimals with a point.", time));
  }
  const std::vector<double>& probes = problem.output.probes;
  require(problem, probes.size() % 2 == 0 || probes.size() % 3 == 0, "probes",
          fmt::format("has {} numbers. Give two for each probe, or three in 3D.", probes.size()));
  require(problem, std::ranges::all_of(probes, [](double x) { return std::isfinite(x); }), "probes",
          "has a coordinate that is not finite. Correct it.");
}

void check_explicit_steps(const Problem& problem) {
  const auto allow_only = [&](const std::string& option, const std::string& value) {
    const auto given = problem.options.find(option);
    if (given == problem.options.end()) return;
    require(problem, lower_case(given->second) == value, option,
            fmt::format("{} does not go with -coupling explicit, which takes fixed backward Euler "
                        "steps. Remove it, or use -coupling implicit.",
                        shown(given->second)));
  };
  allow_only("ts_type", "beuler");
  allow_only("ts_adapt_type", "none");
}

bool is_same_file(const std::string& a, const std::string& b) {
  std::error_code error;
  const auto resolved = [&](const std::string& path) {
    const auto full =
        std::filesystem::weakly_canonical(std::filesystem::absolute(path, error), error);
    return error ? std::filesystem::path(path) : full;
  };
  return resolved(a) == resolved(b) || std::filesystem::equivalent(a, b, error);
}

void check_paths(const Problem& problem) {
  struct Use {
    std::string option, path;
  };
  const Output& output = problem.output;
  std::vector<Use> written{{"report", output.report}, {"checkpoint", output.checkpoint}};
  written.push_back({"save_mesh", problem.save_mesh});
  for (const Use& use : {Use{"output", output.prefix}, written[0], written[1], written[2]}) {
    const std::string name = std::filesystem::path(use.path).filename();
    require(problem, use.path.empty() || !is_one_of(name, {"", ".", ".."}), use.option,
            fmt::format("{} is a folder. Add a name for the file.", shown(use.path)));
  }
  if (!output.prefix.empty()) {
    written.push_back({"output", output.prefix + ".h5"});
    written.push_back({"output", output.prefix + ".xdmf"});
    if (!output.probes.empty()) written.push_back({"output", output.prefix + ".probes.csv"});
    if (has_stress(problem)) written.push_back({"output", output.prefix + ".solid.csv"});
  }
  std::vector<Use> taken{{"mesh", problem.mesh},
                         {"local_mesh", problem.local_mesh},
                         {"beta_mesh", problem.beta_mesh},
                         {"restart", problem.restart},
                         {"initial_from", problem.initial_from}};
  for (const std::string& file : problem.options_files) taken.push_back({"options_file", file});
  for (const auto& [option, value] : problem.options)
    if (option.starts_with("table_") && !option.ends_with("_columns"))
      taken.push_back({option, value});
  for (const auto& [name, crack] : problem.cracks)
    taken.push_back({"crack_" + name + "_mesh", crack.mesh});
  for (const Use& use : written) {
    if (use.path.empty()) continue;
    for (const Use& other : taken) {
      // A run that goes on from a checkpoint may replace it with a later one.
      if (other.path.empty() || (use.option == "checkpoint" && other.option == "restart")) continue;
      require(problem, !is_same_file(use.path, other.path), use.option,
              fmt::format("would overwrite {}, the file of -{}. Give it another name.",
                          shown(other.path), other.option));
    }
    taken.push_back(use);
  }
}

}  // namespace

void refuse_option(const Problem& problem, const std::string& option,
                   const std::string& complaint) {
  const auto origin = problem.origins.find(option);
  fail_at(origin == problem.origins.end() ? "" : origin->second.place,
          fmt::format("-{} {}", option, complaint));
}

void validate(const Problem& problem) {
  if (problem.mesh.empty()) {
    throw InputError(
        "No mesh is given. Add -mesh FILE or -options_file FILE; -help lists the options.");
  }
  check_ranges(problem);
  check_lists(problem);
  check_contacts(problem);
  check_cracks(problem);
  check_mechanical(problem);
  check_nonlocal(problem);
  if (problem.coupling == Coupling::lagged) check_explicit_steps(problem);
  Problem effective = problem;
  drop_moot_settings(effective);
  check_paths(effective);
}

}  // namespace ltn::problem

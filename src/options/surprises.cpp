#include <fmt/format.h>

#include "options/given.hpp"
#include "options/values.hpp"
#include "problem/validate.hpp"
#include "text/text.hpp"

namespace ltn::options {
namespace {

/// PETSc's name for the step or the end wins, which would surprise only if ours came later.
void warn_if_overridden(const std::string& ours, const std::string& theirs,
                        problem::Problem& problem) {
  if (!problem.origins.contains(ours) || !problem.origins.contains(theirs)) return;
  if (problem.origins.at(ours).order < problem.origins.at(theirs).order) return;
  problem.warnings.push_back(
      fmt::format("-{} is overridden by -{} {}.", ours, theirs, shown(problem.options.at(theirs))));
}

/// Without a Krylov method, nothing notices that a preconditioner is not exact.
void warn_if_unchecked(problem::Problem& problem) {
  const auto value = [&](const char* name) {
    return problem.options.contains(name) ? problem.options.at(name) : "";
  };
  if (value("ksp_type") != "preonly" || is_one_of(value("pc_type"), {"lu", "redundant", "svd"}))
    return;
  problem.warnings.emplace_back(
      "-ksp_type preonly applies the preconditioner once and checks nothing, so the answer is "
      "wrong unless that is exact. Add -pc_type lu.");
}

/// A source that ramps up would otherwise vanish from a steady run without a word.
void warn_of_frozen_time(problem::Problem& problem) {
  std::vector<std::string> options;
  problem::for_each_field(problem, [&](const problem::Field& field) {
    if (field.depends_on_time()) options.push_back(field.option());
  });
  if (!options.empty())
    problem.warnings.push_back(fmt::format("-steady takes t as 0 in {}.", listed(options, "and")));
}

/// A plain list does not show where a point ends.
void warn_of_triples(const Latest& latest, problem::Problem& problem) {
  for (const auto& [name, crack] : problem.cracks) {
    const std::vector<double>& x = crack.points;
    bool every_third_is_zero = !x.empty() && x.size() % 3 == 0;
    for (std::size_t k = 2; k < x.size(); k += 3) every_third_is_zero &= x[k] == 0;
    const std::string option = "crack_" + name + "_points";
    if (every_third_is_zero &&
        Value{option, latest.at(option).value, name}.points().coordinates == 0)
      problem.warnings.push_back(fmt::format(
          "-{} is read as {} points of x and y, though every third number is 0. If those are z, "
          "leave them out. Brackets round each point remove the doubt.",
          option, x.size() / 2));
  }
}

}  // namespace

void warn_of_surprises(const Latest& latest, problem::Problem& problem) {
  warn_of_triples(latest, problem);
  warn_if_overridden("dt", "ts_dt", problem);
  warn_if_overridden("final_time", "ts_max_time", problem);
  warn_if_unchecked(problem);
  if (problem.steady) warn_of_frozen_time(problem);
}

}  // namespace ltn::options

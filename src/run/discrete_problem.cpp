#include "run/discrete_problem.hpp"

#include <fmt/format.h>

#include "paper/scheme.hpp"
#include "problem/validate.hpp"
#include "setup/checks.hpp"
#include "setup/plain_scheme.hpp"

namespace ltn::run {
namespace {

/// Refuses horizons that are too wide for the memory, the mesh or a collar.
void check_horizons(const setup::CheckedProblem& checked, const space::Discretisation& d,
                    const bonds::Horizons& horizons) {
  const domain::Medium cloud = d.nonlocal();
  const int ranks = petsc::size(checked.comm);
  const setup::Estimate size = setup::estimate(d.domain(), checked.problem, *checked.scheme, ranks,
                                               setup::measure_cloud(cloud, horizons));
  if (const std::string text = setup::obstacle(size, checked.memory_limit, ranks); !text.empty())
    throw InputError(text);
  double reach = 0;
  for (std::size_t node = 0; node < horizons.at_nodes.size(); ++node)
    reach = std::max(reach, horizons.reach(node));
  setup::check_reach(d.domain(), petsc::max(checked.comm, reach));
  double in_collars = 0;
  for (const domain::RegionPart& part : cloud.parts)
    if (cloud.is_collar(part.region))
      for (const int node : part.nodes) in_collars = std::max(in_collars, horizons.at_nodes[node]);
  setup::check_horizon(checked.problem, d.domain(), *checked.scheme, {d.scales().h, horizons.mean},
                       petsc::max(checked.comm, in_collars));
}

}  // namespace

std::unique_ptr<setup::Scheme> scheme_for(const problem::Problem& problem) {
  if (paper::is_asked_for(problem) && problem::has_fracture(problem))
    throw InputError(
        "The paper's scheme cannot break. Remove its options, or the fracture energy.");
  const bool is_plain = problem.stencil == problem::Stencil::plain;
  if (paper::is_asked_for(problem) && (is_plain || !problem.periodic.empty()))
    throw InputError(fmt::format("The paper's scheme cannot go with {}. Remove its options.",
                                 is_plain ? "-stencil plain" : "-periodic"));
  if (is_plain) return std::make_unique<setup::PlainScheme>();
  if (paper::is_asked_for(problem)) return std::make_unique<paper::Scheme>(problem);
  return std::make_unique<setup::Scheme>();
}

DiscreteProblem::DiscreteProblem(setup::CheckedProblem& checked)
    : scheme(*checked.scheme),
      discretisation(checked.comm, checked.unrefined, checked.problem, checked.problem.refine,
                     &checked.phases) {
  const petsc::Phases::Scope scope(&checked.phases, "assembly");
  equation = checked.scheme->build(checked, discretisation, [&](const bonds::Horizons& horizons) {
    check_horizons(checked, discretisation, horizons);
    discretisation.set_horizon(horizons.mean);
    horizon_range = {horizons.least, horizons.most};
    return schedule = setup::schedule_of(checked.problem, discretisation.scales());
  });
  if (problem::has_stress(checked.problem)) {
    const petsc::Phases::Scope stress(&checked.phases, "stress");
    solid = std::make_unique<solid::Solid>(*equation);
  }
  if (checked.restart) {
    const auto& saved = checked.restart->extra;
    schedule.origin = checked.keeps_step(schedule.dt) && saved.contains("origin")
                          ? saved.at("origin")
                          : checked.restart->time;
  }
  const heat::CloudFigures figures = equation->figures();
  for (const std::string& notice : figures.notices) checked.console.notice(notice);
  for (const std::string& warning : figures.warnings) checked.console.warning(warning);
}

void DiscreteProblem::describe(io::Report& report) const {
  report.h = discretisation.scales().h;
  if (discretisation.has(space::cloud_side) && !discretisation.problem().infinite_horizon) {
    report.horizon = discretisation.scales().delta;
    report.horizon_range = horizon_range;
  }
  if (const auto weights = equation->figures().weights) {
    report.element_share = weights->element_share;
    report.weights = {weights->outcome.iterations, weights->outcome.patch_error, weights->bonds,
                      weights->given_up};
  }
  if (discretisation.domain().coupled) report.beta = paper::nominal_beta(discretisation);
  scheme.describe(report);
}

}  // namespace ltn::run

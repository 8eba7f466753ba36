#include <fmt/format.h>

#include "ltn/petsc/error.hpp"
#include "problem/validate.hpp"
#include "setup/checks.hpp"

namespace ltn::setup {

void check_stress(const problem::Problem& problem, const domain::Domain& domain) {
  if (!problem::has_stress(problem)) return;
  for (const domain::Region& region : domain.regions) {
    if (region.model == problem::Model::collar)
      throw InputError(fmt::format(
          "The region {0} is a collar, which is no material and bears no stress. Give it "
          "-region_{0}_model nonlocal, and its boundary a temperature.",
          region.name));
    if (!region.elastic)
      throw InputError(
          fmt::format("The region {0} lacks its moduli, and stress needs them everywhere. Give "
                      "-region_{0}_young "
                      "and -region_{0}_poisson, or -young and -poisson for all regions.",
                      region.name));
  }
  if (domain.dimension == 3 && problem.plane)
    problem::refuse_option(problem, "plane", "has no effect, as the mesh is 3D. Remove it.");
  if (domain.dimension == 3) return;
  if (!problem.plane && !problem.axisymmetric)
    throw InputError(
        "Stress in 2D needs to know what lies across the plane. Give -plane stress for a thin "
        "plate, "
        "-plane strain for a long part, or -axisymmetric.");
  problem::for_each_mechanical(problem, [&](const std::string& option, const problem::Field&) {
    if (option.ends_with("_z"))
      problem::refuse_option(problem, option, "has no effect, as the mesh is 2D. Remove it.");
  });
}

bool has_given_temperatures(const problem::Problem& problem, const domain::Domain& domain) {
  const auto is_heated = [](const domain::Region& region) {
    return !region.source.is_zero() || region.feedback;
  };
  return problem.steady && problem::has_stress(problem) && problem.heaters.empty() &&
         std::ranges::none_of(domain.regions, is_heated) &&
         std::ranges::all_of(domain.patches, &domain::Patch::is_insulated);
}

}  // namespace ltn::setup

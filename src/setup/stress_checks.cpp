#include <fmt/format.h>

#include "ltn/petsc/error.hpp"
#include "problem/validate.hpp"
#include "setup/checks.hpp"

namespace ltn::setup {

namespace {

void check_brittle(const problem::Problem& problem, const domain::Domain& domain) {
  for (const domain::Region& region : domain.regions) {
    if (!region.brittle) continue;
    if (!region.brittle->strength)
      throw InputError(
          fmt::format("The region {0} has a fracture energy, and needs a strength too. Give "
                      "-region_{0}_strength.",
                      region.name));
    if (region.model != problem::Model::nonlocal)
      throw InputError(
          fmt::format("The region {0} is local, and only bonds can break. Remove its model, or its "
                      "fracture energy.",
                      region.name));
    if (std::ranges::any_of(region.tensor, [](const auto& entry) { return entry.has_value(); }))
      throw InputError(fmt::format(
          "The region {} has a conductivity tensor, and cannot break: its bonds would not be alike "
          "in all directions. Give it one conductivity.",
          region.name));
  }
  const std::vector<double>& numbers = problem.output.fracture_lines;
  const std::size_t d = domain.dimension;
  if (numbers.size() % (2 * d) != 0)
    problem::refuse_option(
        problem, "fracture_lines",
        fmt::format("has {} numbers, but the mesh is {}D. Give {} for each segment.",
                    numbers.size(), d, 2 * d));
  for (std::size_t k = 0; k < numbers.size(); k += 2 * d)
    if (std::ranges::equal(std::span(numbers).subspan(k, d), std::span(numbers).subspan(k + d, d)))
      problem::refuse_option(problem, "fracture_lines", "has a segment without length.");
}

}  // namespace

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
  check_brittle(problem, domain);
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
  return problem.steady && (problem::has_stress(problem) || problem::analyses(problem)) &&
         std::ranges::count(domain.regions, problem::Model::collar, &domain::Region::model) == 0 &&
         problem.heaters.empty() && std::ranges::none_of(domain.regions, is_heated) &&
         std::ranges::all_of(domain.patches, &domain::Patch::is_insulated);
}

}  // namespace ltn::setup

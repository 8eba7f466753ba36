#include <fmt/format.h>

#include <set>

#include "problem/validate.hpp"

namespace ltn::problem {
namespace {

void check_kernel(const Problem& problem) {
  const bool is_fractional = problem.kernel == Kernel::fractional && !problem.kernel_formula;
  if (is_fractional && !problem.kernel_s)
    refuse_option(problem, "kernel", "fractional needs its order. Give -kernel_s, such as 0.5.");
  if (const double s = problem.kernel_s.value_or(0.5); !(s > 0 && s < 1))
    refuse_option(problem, "kernel_s",
                  fmt::format("{:g} is out of range. Give a value between 0 and 1.", s));
  if (problem.stencil == Stencil::gmls && has_new_kernel(problem))
    refuse_option(problem, "kernel", "must be constant or inverse for -stencil gmls.");
  if (problem.infinite_horizon && (!is_fractional || problem.stencil != Stencil::plain))
    refuse_option(problem, "horizon", "infinite needs -stencil plain and -kernel fractional.");
  if (problem.stencil == Stencil::plain && !problem.horizon && !problem.infinite_horizon)
    refuse_option(problem, "stencil", "plain needs one horizon. Give -horizon a length.");
}

void check_exterior(const Problem& problem, const std::string& prefix,
                    const BoundarySettings& boundary) {
  if (boundary.type == BoundaryType::exterior && problem.stencil != Stencil::plain)
    refuse_option(problem, prefix + "type",
                  "exterior needs -stencil plain. With the default bonds, mesh a collar.");
}

void check_periodic(const Problem& problem) {
  const auto refuse_if = [&](bool holds, const char* complaint) {
    if (holds) refuse_option(problem, "periodic", complaint);
  };
  std::set<std::string> seen;
  for (const auto& pair : problem.periodic)
    for (const std::string& name : pair)
      if (!seen.insert(name).second)
        refuse_option(problem, "periodic", fmt::format("has {} twice. Join it once.", name));
  if (problem.effective && seen.empty())
    refuse_option(problem, "effective", "is that of a periodic cell. Give -periodic.");
  if (seen.empty()) return;
  refuse_if(has_stress(problem), "joins temperatures only, and cannot go with stress.");
  refuse_if(!problem.local_mesh.empty(), "needs the whole cell in one file. Remove -local_mesh.");
  refuse_if(problem.infinite_horizon, "needs a horizon that is smaller than the cell.");
}

}  // namespace

bool has_true_horizon(const Problem& problem) {
  return problem.stencil == Stencil::plain ||
         (problem.stencil == Stencil::monotone && problem.horizon &&
          (*problem.horizon)({1, 0}) == (*problem.horizon)({0.37, 0}));
}

void check_nonlocal(const Problem& problem) {
  check_kernel(problem);
  check_exterior(problem, "boundary_", problem.other_boundaries);
  for (const auto& [name, boundary] : problem.boundaries)
    check_exterior(problem, "boundary_" + name + "_", boundary);
  check_periodic(problem);
  if (problem.eigenvalues.value_or(1) < 1)
    refuse_option(problem, "eigenvalues",
                  fmt::format("{} is too small. Give 1 or more.", *problem.eigenvalues));
}

}  // namespace ltn::problem

#include <fmt/format.h>

#include "options/options.hpp"
#include "options/table.hpp"

namespace ltn::options {
namespace {

constexpr std::string_view help_opening =
    R"(ltn solves heat conduction with nonlocal regions joined to finite elements:

  nonlocal   H(u)_t - k L u = f,    L u(x) = 2 int_{|y-x| < delta} J(|y-x|) (u(y) - u(x)) dy
  local      H(u)_t - div(k grad u) = f,    H(u) = int c du + latent heat * liquid fraction

Where they meet, the temperature and the heat flux are continuous, and the default scheme conserves
heat to rounding. An outer boundary has one of

  flux       k du/dn = v           convection   k du/dn = a (v - u)
  dirichlet  u = v                 robin        du/dn + a u = v
  exterior   u = v everywhere beyond the wall, with -stencil plain

Usage: mpiexec -n RANKS ltn [-options_file FILE] [-option VALUE]...
A later option overrides an earlier one. Defaults are in square brackets.
)";

constexpr std::string_view help_closing = R"(
NAME is that of a group of the mesh, with _ for each space or sign, or a tag number.
EXPR is a formula, such as 2*t*sin(pi*x). All may use the point spacing h, and all but -horizon
delta. Fields may use x y z t, and on a boundary the outward normal nx ny nz. Materials, sources,
fluxes and coefficients may use the temperature, u or T. -horizon may use x y z and spacing, the
local counterpart of h.

PETSc's and SLEPc's options are passed on and override the solver's defaults: -ts_*, -snes_*,
-ksp_*, -fieldsplit_nonlocal_*, -fieldsplit_local_*, -eps_*, -log_view, -options_left and so on.

Exit status: 0 finished or stopped cleanly, 2 bad input, 3 numerical failure.
)";

std::string help_line(const Option& option) {
  constexpr std::size_t indent = 34;
  std::string usage = fmt::format("  -{} {}", option.name, option.argument);
  if (usage.size() + 2 > indent) usage += fmt::format("\n{:{}}", "", indent);
  usage = fmt::format("{:{}}", usage, indent);
  if (option.fallback.empty()) return fmt::format("{}{}\n", usage, option.meaning);
  return fmt::format("{}{} [{}]\n", usage, option.meaning, option.fallback);
}

}  // namespace

std::string help_text() {
  std::string text(help_opening);
  for (const OptionGroup& group : option_groups()) {
    text += fmt::format("\n{}\n", group.title);
    for (const Option& option : group.options) text += help_line(option);
  }
  return text += help_closing;
}

}  // namespace ltn::options

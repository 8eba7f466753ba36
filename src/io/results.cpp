#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <utility>

#include "io/console.hpp"

namespace ltn::io {
namespace {

void print_beta_scan(Console& console, const Report& report) {
  if (report.beta_scan.empty()) return;
  console.line("Spectral radius of the explicit step");
  for (const auto& [beta_h, radius] : report.beta_scan)
    console.entry(fmt::format("beta*h = {:.6g}", beta_h),
                  fmt::format("{:.6f}{}", radius, radius > 1 + 1e-6 ? "  unstable" : ""));
}

void print_error(Console& console, const char* label, const std::optional<Report::Norms>& norms) {
  if (norms) console.entry(label, fmt::format("max {:.3e}, L2 {:.3e}", norms->max, norms->l2));
}

/// The total, and the phases that took a twentieth of it or more.
std::string time_spent(const Report::Seconds& seconds) {
  const std::array<std::pair<const char*, double>, 8> phases{{{"mesh", seconds.mesh},
                                                              {"neighbours", seconds.neighbours},
                                                              {"weights", seconds.weights},
                                                              {"assembly", seconds.assembly},
                                                              {"beta", seconds.beta},
                                                              {"solve", seconds.solve},
                                                              {"stress", seconds.stress},
                                                              {"output", seconds.output}}};
  std::string shares;
  for (const auto& [name, spent] : phases)
    if (seconds.total > 0 && spent >= seconds.total / 20)
      shares += fmt::format("{}{} {:.0f}%", shares.empty() ? "" : ", ", name,
                            100 * spent / seconds.total);
  return format_duration(seconds.total) + (shares.empty() ? "" : " (" + shares + ")");
}

void print_stress(Console& console, const Report& report) {
  const Report::Solid& solid = *report.solid;
  const auto peak = [&](const char* label, const Report::Peak& own) {
    console.entry(label, fmt::format("up to {:.6g} at {}{}", own.value, to_string(own.at),
                                     report.time ? fmt::format(", t = {:.6g}", own.time) : ""));
  };
  peak("principal stress", solid.max_principal);
  peak("von Mises stress", solid.max_von_mises);
  for (const auto& [name, force] : solid.forces)
    console.entry("force", fmt::format("{} on {}", to_string(force), name));
  for (int listed = 0; const auto& [name, crack] : report.cracks) {
    if (!crack.tips || crack.tips->empty() || ++listed > 12) continue;
    const Report::Tip& tip = *std::ranges::max_element(*crack.tips, {}, &Report::Tip::G);
    console.entry("worst tip",
                  fmt::format("{} at {}: K_I {:.5g}, K_II {:.5g}, K_III {:.5g}, G {:.5g}", name,
                              to_string(tip.at), tip.K_I, tip.K_II, tip.K_III, tip.G));
  }
  console.entry("energy",
                fmt::format("{:.6g} elastic, from the work {:.6g}", solid.energy, solid.work));
  if (!report.fracture) return;
  const auto& [energy, first_time, crossings, bond_share, solves] = *report.fracture;
  console.entry("fracture",
                fmt::format("{:.6g} spent, {}; bonds bear {:.3g}% of the part; {} solves", energy,
                            first_time ? fmt::format("broken from t = {:.6g}", *first_time)
                                       : "nothing has broken",
                            100 * bond_share, solves));
  for (int line = 0; const std::vector<double>& distances : crossings)
    console.entry("cracks", fmt::format("{} across line {}", distances.size(), ++line));
}

}  // namespace

void print_results(Console& console, const Report& report) {
  print_beta_scan(console, report);
  std::string title = report.status == Report::Status::finished ? "Finished" : "Stopped";
  if (report.time && report.steps.value_or(0) > 0)
    title += fmt::format(" at t = {:.6g} after {} step{}", *report.time,
                         format_count(*report.steps), *report.steps == 1 ? "" : "s");
  console.line(title);
  if (report.range)
    console.entry("temperature",
                  fmt::format("{:.6g} to {:.6g}", report.range->min, report.range->max));
  print_error(console, "error, nonlocal", report.error.nonlocal);
  print_error(console, "error, local", report.error.local);
  for (std::size_t i = 0; i < report.probes.size(); ++i)
    console.entry(fmt::format("probe {}", i + 1), fmt::format("{:.8g}", report.probes[i]));
  for (const auto& [name, flow] : report.heat_flow)
    console.entry("heat leaving", fmt::format("{:.6g} through {}", flow, name));
  int listed = 0;
  for (const auto& [name, crack] : report.cracks)
    if (++listed <= 12)
      console.entry("crack", fmt::format("{}: {:.6g} open, jump up to {:.6g}, heat flow {:.6g}",
                                         name, crack.open, crack.max_jump, crack.heat_flow));
  for (std::size_t i = 0; i < report.eigenvalues.size(); ++i)
    console.entry(fmt::format("rate of mode {}", i + 1),
                  fmt::format("{:.8g}", report.eigenvalues[i]));
  for (const char* label = "effective k"; const auto& row : report.effective_conductivity)
    console.entry(std::exchange(label, ""), fmt::format("{:<14.7g}", fmt::join(row, " ")));
  if (report.solid) print_stress(console, report);
  if (report.liquid_volume)
    console.entry("liquid volume", fmt::format("{:.6g}", *report.liquid_volume));
  if (const auto& heat = report.heat)
    console.entry(report.time ? "heat in all" : "heat rates",
                  fmt::format("{:.6g} supplied, {:.6g} leaving, {:.6g} stored; imbalance {:.1e}",
                              heat->supplied, heat->leaving, heat->stored, heat->imbalance));
  if (report.heat && report.iterations)
    console.entry("heat residual", fmt::format("{:.1e}", report.heat->residual));
  if (report.iterations)
    console.entry("iterations", fmt::format("{:.1f} a step, at most {}", report.iterations->mean,
                                            report.iterations->max));
  if (report.newton)
    console.entry("Newton", fmt::format("{:.1f} iterations a step, {} steps cut",
                                        report.newton->iterations, report.newton->cuts));
  console.entry("wall time", time_spent(report.seconds));
  console.entry("memory", fmt::format("{:.0f} MB on {} rank{}", report.memory_mb, report.ranks,
                                      report.ranks == 1 ? "" : "s"));
}

}  // namespace ltn::io

#include "run/summary.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>

#include "ltn/ltn.hpp"
#include "petsc/options.hpp"
#include "problem/validate.hpp"

namespace ltn::run {
namespace {

template <class Choice>
std::string word(Choice choice, std::initializer_list<const char*> words) {
  return std::data(words)[static_cast<int>(choice)];
}

std::string describe(const domain::Region& region) {
  if (region.model == problem::Model::collar) return "collar, value " + region.collar_value.text();
  std::string text = fmt::format(
      "{}, conductivity {}{}, capacity {}, source {}", word(region.model, {"local", "nonlocal"}),
      region.conductivity_law ? region.conductivity_law->text() : region.conductivity.text(),
      std::ranges::any_of(region.tensor, [](const auto& entry) { return entry.has_value(); })
          ? " times a tensor"
          : "",
      region.capacity_law ? region.capacity_law->text() : region.capacity.text(),
      region.feedback.value_or(region.source).text());
  if (const auto& elastic = region.elastic)
    text += fmt::format(", E {}, Poisson's ratio {}, expansion {}", elastic->young.text(),
                        elastic->poisson.text(), elastic->expansion.text());
  if (const auto& brittle = region.brittle; brittle && brittle->strength)
    text += fmt::format(", G {}, strength {}", brittle->energy.text(), brittle->strength->text());
  if (region.by_elements) return "beside a heater, finite elements stand in for bonds";
  if (region.latent_heat && region.solidus)
    text += fmt::format(", latent heat {} from {} to {}", region.latent_heat->text(),
                        region.solidus->text(), region.liquidus.value_or(*region.solidus).text());
  return text;
}

std::string describe(const domain::Patch& patch) {
  if (patch.is_insulated()) return "insulated";
  std::string text = fmt::format(
      "{}, value {}", word(patch.type, {"flux", "dirichlet", "convection", "robin", "exterior"}),
      patch.value.text());
  if (patch.has_coefficient()) text += ", coefficient " + patch.coefficient.text();
  if (patch.radiation)
    text += fmt::format(", emissivity {} towards {}", patch.radiation->emissivity.text(),
                        patch.radiation->ambient.text());
  return text;
}

std::string describe(const problem::NamedFields& fields) {
  std::vector<std::string> parts;
  for (const auto& [name, field] : fields)
    parts.push_back(
        fmt::format("{} {}", name == std::string("opens") ? "opens at t =" : name, field->text()));
  if (parts.empty() || parts[0].starts_with("opens")) parts.insert(parts.begin(), "conductance 0");
  return fmt::format("{}", fmt::join(parts, ", "));
}

/// The conditions on each named boundary, and on the rest.
std::map<std::string, std::string> describe_boundaries(const domain::Domain& domain) {
  std::map<std::string, std::set<std::string>> conditions;
  for (const domain::Patch& patch : domain.patches) {
    if (!patch.has_condition()) continue;
    if (patch.names.empty()) conditions["(unnamed)"].insert(describe(patch));
    for (const int name : patch.names)
      conditions[domain.boundary_names[name]].insert(describe(patch));
  }
  std::map<std::string, std::string> texts;
  for (const auto& [name, set] : conditions) texts[name] = fmt::format("{}", fmt::join(set, "; "));
  return texts;
}

std::string kernel_name(const problem::Problem& p) {
  if (p.kernel_formula) return fmt::format("\"{}\" as the", p.kernel_formula->text());
  return word(p.kernel, {"constant", "inverse", "gaussian", "conical", "fractional"}) +
         (p.kernel_s ? fmt::format(" (s = {:g})", *p.kernel_s) : "");
}

}  // namespace

void print_domain(io::Console& console, const problem::Problem& problem,
                  const domain::Domain& domain, int ranks) {
  console.line(fmt::format("ltn {} on {} rank{}", version(), ranks, ranks == 1 ? "" : "s"));
  console.entry("Mesh", fmt::format("{}{}{}, {}D{}", problem.mesh,
                                    problem.local_mesh.empty() ? "" : " and ", problem.local_mesh,
                                    domain.dimension, domain.axisymmetric ? ", axisymmetric" : ""));
  // A dry run lists everything; a run with hundreds of inclusions need not.
  const std::size_t most = problem.dry_run ? std::numeric_limits<std::size_t>::max() : 12;
  const auto list = [&](const char* label, const auto& lines) {
    std::size_t count = 0;
    for (const auto& [name, text] : lines)
      if (count++ < most) console.entry(label, fmt::format("{}: {}", name, text));
    if (count > most) console.entry(label, fmt::format("and {} more", count - most));
  };
  std::vector<std::pair<std::string, std::string>> regions;
  for (const domain::Region& region : domain.regions)
    regions.emplace_back(region.name, describe(region));
  list("Region", regions);
  list("Boundary", describe_boundaries(domain));
  for (auto period = domain.periods.begin(); const auto& [first, second] : problem.periodic)
    console.entry("Periodic",
                  fmt::format("{} is {} shifted by {}", second, first, to_string(*period++)));
  for (const auto& [name, contact] : problem.contacts)
    console.entry("Contact", fmt::format("{}: {}", name, describe(problem::fields_of(contact))));
  std::map<std::string, std::string> cracks;
  for (const auto& [name, crack] : problem.cracks)
    cracks[name] = describe(problem::fields_of(crack));
  list("Crack", cracks);
  for (const auto& [name, power] : problem.heaters)
    console.entry("Heater", fmt::format("{}: {}", name, power.text()));
}

void print_estimate(io::Console& console, const setup::Estimate& size) {
  const auto count = [](double value) { return io::format_count(std::llround(value)); };
  console.entry("After refinement",
                fmt::format("{} cells; {} nonlocal and {} local unknowns", count(size.cells),
                            count(size.nonlocal_unknowns), count(size.local_unknowns)));
  console.entry("Estimated nonzeros", count(size.nonzeros));
  console.entry("Estimated memory", count(size.memory_mb) + " MB");
}

void print_scheme(io::Console& console, const DiscreteProblem& discrete) {
  const solve::Schedule& schedule = discrete.schedule;
  const space::Discretisation& d = discrete.discretisation;
  const problem::Problem& problem = d.problem();
  const auto [h, delta] = d.scales();
  if (!d.nonlocal().side.empty())
    console.entry(
        "Nonlocal side",
        fmt::format("{} points, h = {:.4g}, {}, {} kernel, {}",
                    io::format_count(d.nonlocal().side.total_nodes), h,
                    problem.infinite_horizon
                        ? "infinite horizon"
                        : fmt::format("{}horizon {:.4g} = {:.3g} h",
                                      discrete.scheme.horizon_varies(problem) ? "mean " : "", delta,
                                      delta / h),
                    kernel_name(problem), discrete.scheme.cloud_words()));
  if (!d.local().side.empty())
    console.entry("Local side",
                  fmt::format("{} nodes, elements of order {}",
                              io::format_count(d.local().side.total_nodes), problem.order));
  if (d.domain().coupled) console.entry("Coupling", discrete.scheme.coupling_words());
  console.entry("Time", problem.steady ? "steady state"
                                       : fmt::format("to {:g}, with dt = {:.4g}",
                                                     schedule.final_time, schedule.dt));
}

void comment_on_heat(io::Console& console, const DiscreteProblem& discrete,
                     const io::Report::Heat& heat) {
  if (heat.since != 0)
    console.notice(
        fmt::format("The heat account counts from t = {:g}: the checkpoint of that time has none.",
                    heat.since));
  if (heat.residual > 1e-3)
    console.warning(fmt::format(
        "The solver leaves over {:.3g}% of the heat moved, so the temperatures and the heat flows "
        "may be as far off. {}",
        100 * heat.residual,
        std::ranges::any_of(std::array{"ksp_", "pc_", "snes_"}, petsc::has_option_starting)
            ? "Tighten or remove the -ksp_, -pc_ and -snes_ options."
            : "The data or the materials span too many digits."));
  if (heat.imbalance <= 1e-3 ||
      (heat.residual > 1e-3 && discrete.equation->model.traits().conservative))
    return;
  console.warning(fmt::format("The heat account is off by {:.2g}% of the heat moved. {}",
                              100 * heat.imbalance, discrete.scheme.cause_of_imbalance()));
}

void comment_on_cracks(io::Console& console, const problem::Problem& problem,
                       const io::Report& report) {
  if (!problem.steady) return;
  for (const auto& [name, crack] : report.cracks)
    if (problem.cracks.at(name).opens && crack.open == 0)
      console.warning(
          fmt::format("The crack {0} is closed, since -steady takes all data at t = 0. To have it "
                      "open, leave out -crack_{0}_opens.",
                      name));
}

}  // namespace ltn::run

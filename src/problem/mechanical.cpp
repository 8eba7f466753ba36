#include <fmt/format.h>

#include "problem/validate.hpp"
#include "text/numbers.hpp"
#include "text/text.hpp"

// The settings of stress, as far as they can be checked without the mesh.
namespace ltn::problem {
namespace {

void check_moduli(const Problem& problem, const std::string& prefix, const RegionSettings& region) {
  const auto number = [](const std::optional<Field>& field) {
    return field ? to_number(field->text()) : std::nullopt;
  };
  if (const auto young = number(region.young); young && *young <= 0)
    refuse_option(problem, prefix + "young",
                  fmt::format("{:g} is out of range. Give a positive value.", *young));
  if (const auto ratio = number(region.poisson); ratio && !(*ratio > -1 && *ratio < 0.5))
    refuse_option(
        problem, prefix + "poisson",
        fmt::format("{:g} is out of range. Give a value above -1 and below 0.5.", *ratio));
  for (const auto& [name, member] : mechanical_region_members) {
    const std::optional<Field>& field = region.*member;
    const bool is_load = std::string_view(name).starts_with("force");
    if (field && field->depends_on_time() && !is_load)
      refuse_option(problem, prefix + name, "cannot depend on time.");
    if (field && field->depends_on_temperature() && member != &RegionSettings::young &&
        member != &RegionSettings::poisson && member != &RegionSettings::expansion)
      refuse_option(problem, prefix + name, "cannot depend on the temperature.");
  }
}

void check_loading(const Problem& problem, const std::string& prefix,
                   const BoundarySettings& boundary) {
  const auto& members = mechanical_boundary_members;
  for (std::size_t k = 0; k < members.size(); ++k) {
    const std::optional<Field>& field = boundary.*members[k].second;
    if (field && field->depends_on_temperature())
      refuse_option(problem, prefix + members[k].first, "cannot depend on the temperature.");
    // The tractions follow the displacements, in the same order.
    if (field && k >= 4 && boundary.*members[k - 4].second)
      refuse_option(problem, prefix + members[k].first,
                    fmt::format("has no effect, as -{}{} holds the boundary that way. Keep one.",
                                prefix, members[k - 4].first));
  }
}

void check_fracture(const Problem& problem) {
  const bool regions = any_region_has(problem, &RegionSettings::fracture_energy);
  const auto refuse_idle = [&](bool is_given, const std::string& option) {
    if (is_given)
      refuse_option(problem, option, "has no effect, as nothing can break. Give -fracture_energy.");
  };
  for_each_mechanical(problem, [&](const std::string& option, const Field& field) {
    const bool scatters = option.ends_with("weibull");
    if (!scatters && !option.ends_with("strength") && !option.ends_with("fracture_energy")) return;
    refuse_idle(!regions && !option.starts_with("contact_"), option);
    if (const auto value = to_number(field.text()); value && *value <= (scatters ? 1 : 0))
      refuse_option(
          problem, option,
          fmt::format("{:g} is out of range. Give a value above {}.", *value, scatters ? 1 : 0));
  });
  for (const auto& [name, contact] : problem.contacts) {
    const std::string prefix = "contact_" + name + "_";
    if (contact.fracture_energy.has_value() != contact.strength.has_value())
      refuse_option(problem, prefix + (contact.strength ? "strength" : "fracture_energy"),
                    fmt::format("needs -{}{} too.", prefix,
                                contact.strength ? "fracture_energy" : "strength"));
    if (contact.strength && contact.joint == Joint::free)
      refuse_option(problem, prefix + "strength",
                    "has no effect, as the joint is free. Remove one.");
  }
  refuse_idle(!regions && !problem.output.fracture_lines.empty(), "fracture_lines");
  refuse_idle(!has_fracture(problem) && problem.fracture_conductance, "fracture_conductance");
  if (problem.seed && !any_region_has(problem, &RegionSettings::weibull))
    refuse_option(problem, "seed", "has no effect without -weibull. Remove it.");
  if (problem.steady && has_fracture(problem))
    refuse_option(problem, "steady",
                  "does not go with a fracture energy, as cracks depend on how the loads rise. Let "
                  "them rise with t, and give a small capacity for steady temperatures.");
}

}  // namespace

bool has_fracture(const Problem& problem) {
  return any_region_has(problem, &RegionSettings::fracture_energy) ||
         std::ranges::any_of(problem.contacts, [](const auto& entry) {
           return entry.second.fracture_energy.has_value();
         });
}

bool has_stress(const Problem& problem) { return any_region_has(problem, &RegionSettings::young); }

void for_each_mechanical(const Problem& problem,
                         const std::function<void(const std::string&, const Field&)>& visit) {
  const auto each = [&](const std::string& prefix, const auto& settings, const auto& members) {
    for (const auto& [name, member] : members)
      if (settings.*member) visit(prefix + name, *(settings.*member));
  };
  each("", problem.all_regions, mechanical_region_members);
  for (const auto& [name, region] : problem.regions)
    each("region_" + name + "_", region, mechanical_region_members);
  each("boundary_", problem.other_boundaries, mechanical_boundary_members);
  for (const auto& [name, boundary] : problem.boundaries)
    each("boundary_" + name + "_", boundary, mechanical_boundary_members);
  for (const auto& [name, contact] : problem.contacts)
    each("contact_" + name + "_", contact, mechanical_contact_members);
}

void check_mechanical(const Problem& problem) {
  if (!has_stress(problem)) {
    const auto refuse = [&](const std::string& option) {
      refuse_option(problem, option, "has no effect without stress. Give -young and -poisson.");
    };
    for_each_mechanical(problem, [&](const std::string& option, const Field&) { refuse(option); });
    if (problem.plane) refuse("plane");
    for (const auto& [name, contact] : problem.contacts)
      if (contact.joint) refuse("contact_" + name + "_joint");
    for_each_field(problem, [&](const Field& field) {
      if (field.dependence().on_gap)
        fail_at("", fmt::format("{} \"{}\" uses gap or pressure, which come from the stress. Give "
                                "-young and -poisson.",
                                field.option(), field.text()));
    });
    return check_fracture(problem);
  }
  check_fracture(problem);
  if (problem.plane && problem.axisymmetric)
    refuse_option(problem, "plane", "does not go with -axisymmetric. Keep one.");
  check_moduli(problem, "", problem.all_regions);
  for (const auto& [name, region] : problem.regions)
    check_moduli(problem, "region_" + name + "_", region);
  check_loading(problem, "boundary_", problem.other_boundaries);
  for (const auto& [name, boundary] : problem.boundaries)
    check_loading(problem, "boundary_" + name + "_", boundary);
  for (const auto& [name, contact] : problem.contacts)
    if (contact.clearance && contact.joint != Joint::free)
      refuse_option(problem, "contact_" + name + "_clearance",
                    fmt::format("has no effect without -contact_{}_joint free.", name));
}

}  // namespace ltn::problem

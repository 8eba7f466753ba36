#include "setup/identity.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <set>

#include "problem/validate.hpp"
#include "text/text.hpp"

namespace ltn::setup {
namespace {

/// An entry may have several values, as a boundary may lie on several regions.
class Entries {
 public:
  void add(const std::string& name, const std::string& value) { values_[name].insert(value); }

  void add(const std::string& name, std::uint64_t digest) {
    add(name, fmt::format("{:016x}", digest));
  }

  template <class Formula>
  void add(const std::string& name, const std::optional<Formula>& formula) {
    if (formula) add(name, formula->text());
  }

  template <class Choice>
  void add(const std::string& name, Choice choice, std::initializer_list<const char*> words) {
    add(name, std::data(words)[static_cast<int>(choice)]);
  }

  io::Identity joined() const {
    io::Identity identity;
    for (const auto& [name, all] : values_)
      identity[name] = fmt::format("{}", fmt::join(all, "; "));
    return identity;
  }

 private:
  std::map<std::string, std::set<std::string>> values_;
};

/// A region in several groups has their titles, joined by plus signs.
std::string in_ascii(const domain::Domain& domain, const std::string& name) {
  std::vector<std::string_view> titles = split(name, '+');
  for (std::string_view& title : titles)
    for (std::size_t k = 0; k < domain.ascii_titles.size(); k += 2)
      if (title == domain.ascii_titles[k]) title = domain.ascii_titles[k + 1];
  return fmt::format("{}", fmt::join(titles, "+"));
}

void add_method(const problem::Problem& problem, const domain::Domain& domain, Entries& entries) {
  if (domain.nonlocal.vertices > 0) {
    entries.add("nonlocal refinements", std::to_string(problem.refine + problem.nonlocal_refine));
    entries.add("-horizon", problem.horizon);
    entries.add("-horizon", problem.varying_horizon);
    if (!problem.horizon && !problem.varying_horizon) entries.add("-horizon", "default");
    entries.add("-kernel", problem.kernel_formula);
    if (!problem.kernel_formula)
      entries.add("-kernel", problem.kernel,
                  {"constant", "inverse", "gaussian", "conical", "fractional"});
    if (problem.kernel_s) entries.add("-kernel_s", fmt::format("{}", *problem.kernel_s));
    if (problem.infinite_horizon) entries.add("-horizon", "infinite");
    entries.add("-stencil", problem.stencil, {"monotone", "gmls", "plain"});
  }
  if (domain.local.vertices > 0) {
    entries.add("local refinements", std::to_string(problem.refine + problem.local_refine));
    entries.add("-order", std::to_string(problem.order));
  }
  if (domain.coupled) {
    entries.add("-coupling", problem.coupling, {"implicit", "explicit"});
    entries.add("-transmission", problem.transmission, {"flux", "gradient"});
  }
  for (const Point& period : domain.periods) entries.add("-periodic", to_string(period));
  if (domain.axisymmetric) entries.add("-axisymmetric", "true");
}

void add_region(const std::string& prefix, const domain::Region& region, Entries& entries) {
  entries.add(prefix + "model", region.model, {"local", "nonlocal", "collar"});
  entries.add(prefix + "initial", region.initial.text());
  if (region.model == problem::Model::collar)
    return entries.add(prefix + "value", region.collar_value.text());
  entries.add(prefix + "conductivity", region.conductivity_law ? region.conductivity_law->text()
                                                               : region.conductivity.text());
  entries.add(prefix + "capacity",
              region.capacity_law ? region.capacity_law->text() : region.capacity.text());
  entries.add(prefix + "source", region.feedback.value_or(region.source).text());
  for (std::size_t k = 0; k < region.tensor.size(); ++k)
    entries.add(fmt::format("{}conductivity_{}", prefix, physics::tensor_entries[k]),
                region.tensor[k]);
  entries.add(prefix + "latent_heat", region.latent_heat);
  entries.add(prefix + "solidus", region.solidus);
  entries.add(prefix + "liquidus", region.liquidus);
}

void add_constants(const physics::BlackBody& constants, Entries& entries) {
  entries.add("-absolute_zero", fmt::format("{}", constants.absolute_zero));
  entries.add("-stefan_boltzmann", fmt::format("{}", constants.stefan_boltzmann));
}

void add_boundary(const std::string& prefix, const physics::Condition& condition,
                  Entries& entries) {
  if (condition.is_insulated()) return entries.add(prefix + "type", "insulated");
  entries.add(prefix + "type", condition.type,
              {"flux", "dirichlet", "convection", "robin", "exterior"});
  entries.add(prefix + "value", condition.value.text());
  if (condition.has_coefficient())
    entries.add(prefix + "coefficient", condition.coefficient.text());
  if (const auto& radiation = condition.radiation) {
    entries.add(prefix + "emissivity", radiation->emissivity.text());
    entries.add(prefix + "ambient", radiation->ambient.text());
    add_constants(*radiation, entries);
  }
}

}  // namespace

io::Identity identity_of(const problem::Problem& problem, const domain::Domain& domain) {
  Entries entries;
  entries.add("mesh", domain.digest);
  entries.add(io::boundary_entry, domain.boundary_digest);
  if (domain.curve_digest != 0) entries.add(io::curve_entry, domain.curve_digest);
  if (problem::carves_cracks(problem) && domain.cut == domain::Cut::current)
    entries.add(io::cut_entry, "2");
  add_method(problem, domain, entries);
  for (const domain::Region& region : domain.regions)
    add_region("region " + in_ascii(domain, region.name) + " ", region, entries);
  for (const domain::Patch& patch : domain.patches) {
    if (!patch.has_condition()) continue;
    if (patch.names.empty()) add_boundary("boundary (unnamed) ", patch, entries);
    for (const int name : patch.names)
      add_boundary("boundary " + in_ascii(domain, domain.boundary_names[name]) + " ", patch,
                   entries);
  }
  for (const auto& [name, contact] : problem.contacts) {
    entries.add("contact " + name, contact.resistance);
    entries.add("contact " + name + " conductance", contact.conductance);
    entries.add("contact " + name + " emissivity", contact.emissivity);
    if (contact.joint == problem::Joint::free) entries.add("contact " + name + " joint", "free");
    if (contact.emissivity) add_constants(physics::BlackBody(problem), entries);
  }
  for (const auto& [name, crack] : problem.cracks) {
    if (!crack.conductance) entries.add("crack " + name + " conductance", "0");
    for (const auto& [word, field] : problem::fields_of(crack))
      entries.add("crack " + name + " " + word, field->text());
    if (crack.emissivity) add_constants(physics::BlackBody(problem), entries);
  }
  problem::for_each_mechanical(problem,
                               [&](const std::string& option, const problem::Field& field) {
                                 entries.add(fmt::format("-{}", option), field.text());
                               });
  if (problem.fracture_conductance)
    entries.add("-fracture_conductance", problem.fracture_conductance->text());
  if (problem.seed) entries.add("-seed", std::to_string(*problem.seed));
  if (problem.plane) entries.add("-plane", *problem.plane, {"stress", "strain"});
  if (problem::has_stress(problem) && !problem.initial_from.empty())
    entries.add("-initial_from", "given");
  for (const auto& [name, power] : problem.heaters) entries.add("heater " + name, power.text());
  if (!problem.heaters.empty()) entries.add("heater groups", domain.heater_digest);
  for (const auto& [name, table] : problem.tables) entries.add("table " + name, table.digest());
  return entries.joined();
}

}  // namespace ltn::setup

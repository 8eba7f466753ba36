#include "coupling/openings.hpp"

#include <fmt/format.h>

#include "petsc/exchange.hpp"

namespace ltn::coupling {
namespace {

/// As multiples of a cell's own: the conductance of a closed face, and the least one at a part that
/// floats.
constexpr double closed_factor = 1e6;
constexpr double floating_factor = 1e-8;

constexpr std::string_view saved_prefix = "crack face ";

double typical_conductivity(const domain::Medium& medium, int cell, const Point& x) {
  const int zone = medium.side.cells[cell].zone;
  const physics::Material& material = medium.material_of(zone);
  double u = 0;
  double k = 0;
  medium.domain.regions[medium.material_region(zone)].initial.evaluate_unchecked(
      {{&x, 1}, {}, 0, medium.scales}, {&u, 1});
  material.conductivity.evaluate_unchecked({{&x, 1}, {}, 0, medium.scales, {}, {&u, 1}}, {&k, 1});
  if (!(k > 0) || std::isinf(k)) k = 1;
  return material.tensor ? k * eigenvalue_range(*material.tensor, medium.side.dimension)[1] : k;
}

}  // namespace

Openings::Openings(const Discretisation& discretisation)
    : discretisation_(discretisation), sites_(discretisation.problem().cracks.size()) {
  for (const auto& [name, crack] : discretisation.problem().cracks) settings_.push_back(&crack);
}

void Openings::add_site(int crack, const Face& face) {
  const domain::Medium medium = discretisation_.medium(face.side);
  const Point& x = face.facet.centre;
  Site site{face, -BoundingBox::huge, typical_conductivity(medium, face.origin.cell, x)};
  if (const auto& opens = settings_[crack]->opens)
    opens->evaluate({{&x, 1}, {}, 0, medium.scales}, {&site.opens, 1});
  sites_[crack].push_back(site);
}

physics::FluxLaw Openings::law(int crack, std::span<const physics::FluxLaw> contacts) const {
  physics::FluxLaw law = physics::gap_law(settings_[crack]->conductance.value_or(0.0));
  if (settings_[crack]->opens) law.depends_on_time = law.coefficient_depends_on_time = true;
  for (const Site& site : sites_[crack])
    law.nonlinear |= site.face.beneath >= 0 && contacts[site.face.beneath].nonlinear;
  law.evaluate = [&sites = sites_[crack], gap = law.evaluate,
                  beneath = std::vector(contacts.begin(), contacts.end())](
                     const problem::Places& places, bool checked, std::span<double> a,
                     std::span<double> g) {
    gap(places, checked, a, g);
    for (std::size_t s = 0; s < a.size(); ++s) {
      const Site& site = sites[s];
      const auto here = [s](auto all) { return all.empty() ? all : all.subspan(s, 1); };
      if (places.time < site.opens && site.face.beneath < 0) {
        a[s] = closed_factor * site.conductivity / (2 * site.face.facet.radius);
      } else if (places.time < site.opens) {
        beneath[site.face.beneath].evaluate({here(places.points),
                                             here(places.normals),
                                             places.time,
                                             places.scales,
                                             {},
                                             here(places.temperatures)},
                                            checked, here(a), here(g));
      }
      // The same for all sizes of face, so that a floating part takes the mean by area.
      if (site.face.floats) a[s] += floating_factor * site.conductivity / places.scales.h;
    }
  };
  return law;
}

std::int64_t Openings::key_of(const Face& face) const {
  return 16 * discretisation_.medium(face.side).side.cells[face.origin.cell].id + 8 * face.side +
         face.origin.face;
}

void Openings::apply_opened() {
  for (std::vector<Site>& sites : sites_)
    for (Site& site : sites)
      if (const auto found = opened_.find(key_of(site.face)); found != opened_.end())
        site.opens = found->second;
}

void Openings::open(const std::string& name, double time,
                    const std::function<bool(const Point&)>& reached) {
  const auto& cracks = discretisation_.problem().cracks;
  const auto crack = cracks.find(name);
  if (crack == cracks.end() || !crack->second.opens)
    throw InputError(
        fmt::format("The problem has no crack {} that could open. Give it its whole path, and a "
                    "late time `opens`.",
                    name));
  const MPI_Comm comm = discretisation_.comm();
  petsc::Mail<std::int64_t> mail;
  petsc::agree(comm, [&] {
    for (const Site& site : sites_[std::distance(cracks.begin(), crack)])
      if (site.opens > time && reached(site.face.facet.centre))
        mail[0].push_back(key_of(site.face));
  });
  std::vector<std::int64_t> keys = petsc::flatten(petsc::exchange(comm, mail));
  petsc::broadcast(comm, keys);
  for (const std::int64_t key : keys) opened_[key] = time;
  apply_opened();
}

void Openings::save(std::map<std::string, double>& saved) const {
  for (const auto& [key, time] : opened_) saved[fmt::format("{}{}", saved_prefix, key)] = time;
}

void Openings::restore(const std::map<std::string, double>& saved) {
  for (const auto& [name, time] : saved)
    if (name.starts_with(saved_prefix))
      opened_[std::stoll(name.substr(saved_prefix.size()))] = time;
  apply_opened();
}

std::array<std::vector<double>, 2> Openings::open_nodes(double time) const {
  std::array<std::vector<double>, 2> marks;
  for (const SideIndex which : both_sides) {
    const mesh::Side& side = discretisation_.medium(which).side;
    if (side.empty()) continue;
    marks[which].resize(side.nodes.size());
    for (const std::vector<Site>& sites : sites_)
      for (const Site& site : sites)
        if (site.face.side == which && time >= site.opens)
          for (const int node : mesh::nodes_on(side, site.face.origin)) marks[which][node] = 1;
    side.combine(marks[which], MPI_MAX);
    marks[which].resize(side.owned);
  }
  return marks;
}

std::map<std::string, Openings::Measures> Openings::measure(
    double time, const local::FluxSites& contacts) const {
  std::vector<double> sums(2 * sites_.size(), 0);
  std::vector<double> jumps(sites_.size(), 0);
  const std::vector<double> flows = contacts.flows();
  std::size_t s = flows.size();
  for (const std::vector<Site>& sites : sites_) s -= sites.size();
  for (std::size_t c = 0; c < sites_.size(); ++c) {
    for (const Site& site : sites_[c]) {
      if (time >= site.opens) {
        sums[2 * c] += contacts.sites()[s].area;
        if (settings_[c]->conductance) sums[2 * c + 1] += std::abs(flows[s]);
        jumps[c] = std::max(jumps[c], std::abs(contacts.readings()[s]));
      }
      ++s;
    }
  }
  petsc::reduce_all<double>(discretisation_.comm(), sums, MPI_SUM);
  petsc::reduce_all<double>(discretisation_.comm(), jumps, MPI_MAX);
  std::map<std::string, Measures> result;
  for (const auto& [name, crack] : discretisation_.problem().cracks) {
    const std::size_t c = result.size();
    result[name] = {sums[2 * c], jumps[c], sums[2 * c + 1]};
  }
  return result;
}

}  // namespace ltn::coupling

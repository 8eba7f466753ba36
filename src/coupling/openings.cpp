#include "coupling/openings.hpp"

#include <fmt/format.h>

#include <sstream>

#include "petsc/exchange.hpp"

namespace ltn::coupling {
namespace {

/// As multiples of a cell's own: the conductance of a closed face, and the least one at a part that
/// floats.
constexpr double closed_factor = 1e6;
constexpr double floating_factor = 1e-8;

constexpr double sudden_share = 0.1;

constexpr std::string_view saved_prefix = "crack face ";

/// Some of the places.
problem::Places part_of(problem::Places places, std::size_t first, std::size_t count) {
  const auto part = [&](auto& all) { all = all.empty() ? all : all.subspan(first, count); };
  part(places.points), part(places.normals), part(places.temperatures);
  return places;
}

/// Only the order of a closed face's conductance matters. Its slope by the temperature, times a
/// jump that is yet to close, would lead Newton's method astray; so it has none.
double power_of_two_above(double value) { return std::ldexp(2.0, std::ilogb(value)); }

double in_series(double a, double b) { return a == 0 || b == 0 ? 0 : 1 / (1 / a + 1 / b); }

}  // namespace

Openings::Openings(const Discretisation& discretisation)
    : discretisation_(discretisation), sites_(discretisation.problem().cracks.size()) {
  for (const auto& [name, crack] : discretisation.problem().cracks) {
    settings_.push_back(&crack);
    gaps_.push_back(physics::gap_law(crack.conductance.value_or(0.0)));
  }
}

void Openings::add_site(int crack, const Face& face) {
  const domain::Medium medium = discretisation_.medium(face.side);
  const domain::Patch& patch = medium.patch_of(face.origin);
  Site site{face, patch.beneath, &medium.material_of(patch.zone), {{crack, -BoundingBox::huge}}};
  for (const int other : patch.others)
    site.layers.push_back({crack + other - patch.contact, -BoundingBox::huge});
  for (Layer& layer : site.layers)
    if (const auto& opens = settings_[layer.crack]->opens)
      opens->evaluate({{&face.facet.centre, 1}, {}, 0, medium.scales}, {&layer.opens, 1});
  sites_[crack].push_back(std::move(site));
}

std::vector<double> Openings::conductivities(std::span<const Site> sites,
                                             const problem::Places& places) const {
  // A site may lie on the border of a material, where its formula need not hold.
  std::vector<Point> centres(sites.size());
  std::ranges::transform(sites, centres.begin(), [](auto& site) { return site.face.facet.centre; });
  problem::Places at = places;
  at.points = centres;
  std::vector<double> values(sites.size());
  for (std::size_t first = 0, end = 0; first < sites.size(); first = end) {
    const physics::Material& material = *sites[first].material;
    while (end < sites.size() && sites[end].material == &material) ++end;
    const auto own = std::span(values).subspan(first, end - first);
    material.conductivity.evaluate_unchecked(part_of(at, first, end - first), own);
    const int dimension = discretisation_.domain().dimension;
    const double factor = material.tensor ? eigenvalue_range(*material.tensor, dimension)[1] : 1;
    for (double& k : own) k = factor * (k > 0 && std::isfinite(k) ? k : 1);
  }
  return values;
}

physics::FluxLaw Openings::law(int crack, std::span<const physics::FluxLaw> contacts) const {
  physics::FluxLaw law = gaps_[crack];
  bool needs_material = false;
  for (const Site& site : sites_[crack]) {
    bool may_be_closed = false;
    for (const Layer& layer : site.layers) {
      may_be_closed |= settings_[layer.crack]->opens.has_value();
      law.depends_on_time |= gaps_[layer.crack].depends_on_time;
      law.nonlinear |= gaps_[layer.crack].nonlinear;
    }
    law.depends_on_time |= may_be_closed;
    law.nonlinear |= site.beneath >= 0 && contacts[site.beneath].nonlinear;
    if (!site.face.floats && (!may_be_closed || site.beneath >= 0)) continue;
    needs_material = true;
    law.nonlinear |= site.material->conductivity.follows_temperature();
  }
  law.coefficient_depends_on_time = law.depends_on_time;
  law.evaluate =
      [this, crack, needs_material, beneath = std::vector(contacts.begin(), contacts.end())](
          const problem::Places& places, bool checked, std::span<double> a, std::span<double> g) {
        const std::vector<Site>& sites = sites_[crack];
        gaps_[crack].evaluate(places, checked, a, g);
        const std::vector<double> k =
            needs_material ? conductivities(sites, places) : std::vector<double>{};
        for (std::size_t s = 0; s < a.size(); ++s) {
          const Site& site = sites[s];
          const auto value_of = [&](const physics::FluxLaw& other) {
            double value = 0;
            other.evaluate(part_of(places, s, 1), checked, {&value, 1}, g.subspan(s, 1));
            return value;
          };
          std::optional<double> open;
          for (const Layer& layer : site.layers) {
            if (places.time < layer.opens) continue;
            const double own = layer.crack == crack ? a[s] : value_of(gaps_[layer.crack]);
            open = open ? in_series(*open, own) : own;
          }
          a[s] = open ? *open
                 : site.beneath >= 0
                     ? value_of(beneath[site.beneath])
                     : closed_factor * power_of_two_above(k[s]) / (2 * site.face.facet.radius);
          // The same for all sizes of face, so that a floating part takes the mean by area.
          if (site.face.floats) a[s] += floating_factor * k[s] / places.scales.h;
        }
      };
  return law;
}

Openings::Key Openings::key_of(const Face& face, std::size_t layer) const {
  const std::int64_t cell = discretisation_.medium(face.side).side.cells[face.origin.cell].id;
  return {16 * cell + 8 * face.side + face.origin.face, static_cast<int>(layer)};
}

void Openings::apply_opened() {
  for (std::vector<Site>& sites : sites_)
    for (Site& site : sites)
      for (std::size_t k = 0; k < site.layers.size(); ++k)
        if (const auto found = opened_.find(key_of(site.face, k)); found != opened_.end())
          site.layers[k].opens = found->second;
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
  const auto number = std::distance(cracks.begin(), crack);
  petsc::Mail<std::array<std::int64_t, 2>> mail;
  petsc::agree(comm, [&] {
    for_each_layer([&](const Site& site, std::size_t k) {
      const Layer& layer = site.layers[k];
      if (layer.crack == number && layer.opens > time && reached(site.face.facet.centre))
        mail[0].push_back({key_of(site.face, k).first, static_cast<std::int64_t>(k)});
    });
  });
  auto keys = petsc::flatten(petsc::exchange(comm, mail));
  petsc::broadcast(comm, keys);
  for (const auto& [face, layer] : keys) opened_[{face, static_cast<int>(layer)}] = time;
  apply_opened();
}

std::vector<double> Openings::sudden_times() const {
  const MPI_Comm comm = discretisation_.comm();
  std::vector<std::map<double, double>> areas(settings_.size());  // of each crack, by time
  std::vector<double> totals(settings_.size(), 0);
  for_each_layer([&](const Site& site, std::size_t k) {
    areas[site.layers[k].crack][site.layers[k].opens] += site.face.facet.area;
    totals[site.layers[k].crack] += site.face.facet.area;
  });
  // What is a share of the whole is that share of some rank's part.
  petsc::Mail<std::array<double, 2>> mail;
  for (std::size_t crack = 0; crack < areas.size(); ++crack)
    for (const auto& [time, area] : areas[crack])
      if (time > 0 && area >= 0.9 * sudden_share * totals[crack])
        mail[0].push_back({static_cast<double>(crack), time});
  auto candidates = petsc::flatten(petsc::exchange(comm, mail));
  petsc::broadcast(comm, candidates);
  for (const auto& [crack, time] : candidates)
    totals.push_back(areas[static_cast<std::size_t>(crack)][time]);
  petsc::reduce_all<double>(comm, totals, MPI_SUM);
  std::vector<double> times;
  for (std::size_t k = 0; k < candidates.size(); ++k)
    if (const auto& [crack, time] = candidates[k];
        totals[areas.size() + k] >= sudden_share * totals[static_cast<std::size_t>(crack)])
      times.push_back(time);
  return times;
}

void Openings::save(std::map<std::string, double>& saved) const {
  for (const auto& [key, time] : opened_)
    saved[fmt::format("{}{}", saved_prefix, key.first) +
          (key.second == 0 ? "" : fmt::format(" {}", key.second))] = time;
}

void Openings::restore(const std::map<std::string, double>& saved) {
  for (const auto& [name, time] : saved) {
    if (!name.starts_with(saved_prefix)) continue;
    Key key;
    std::istringstream(name.substr(saved_prefix.size())) >> key.first >> key.second;
    opened_[key] = time;
  }
  apply_opened();
}

std::array<std::vector<double>, 2> Openings::open_nodes(double time) const {
  std::array<std::vector<double>, 2> marks;
  for (const SideIndex which : both_sides) {
    const mesh::Side& side = discretisation_.medium(which).side;
    if (side.empty()) continue;
    marks[which].resize(side.nodes.size());
    for_each_layer([&](const Site& site, std::size_t k) {
      if (site.face.side == which && time >= site.layers[k].opens)
        for (const int node : mesh::nodes_on(side, site.face.origin)) marks[which][node] = 1;
    });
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
  for (const std::vector<Site>& sites : sites_) {
    for (const Site& site : sites) {
      for (const auto& [c, opens] : site.layers) {
        if (time < opens) continue;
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

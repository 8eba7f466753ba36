#include "heat/crack_faces.hpp"

#include <fmt/format.h>

#include "petsc/exchange.hpp"

namespace ltn::heat {
namespace {

/// As multiples of a cell's own: the conductance of a closed face, and the least one at a part that
/// floats.
constexpr double closed_factor = 1e6;
constexpr double floating_factor = 1e-8;

constexpr double sudden_share = 0.1;

const std::string array_name = "crack_opens";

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

class CrackFaces::Clock {
 public:
  Clock(double time, const model::Arrays& arrays)
      : time_(time), array_(arrays.contains(array_name) ? arrays.at(array_name).get() : nullptr) {}

  bool is_open(const Layer& layer) const {
    return time_ >= layer.opens || (layer.slot >= 0 && time_ >= array_->values[layer.slot]);
  }

 private:
  double time_;
  const model::Array* array_;
};

CrackFaces::CrackFaces(const space::Discretisation& discretisation)
    : discretisation_(discretisation), sites_(discretisation.problem().cracks.size()) {
  for (const auto& [name, resistance] : discretisation.problem().contact_resistances)
    contacts_.push_back(physics::contact_law(resistance));
  for (const auto& [name, crack] : discretisation.problem().cracks) {
    settings_.push_back(&crack);
    gaps_.push_back(physics::gap_law(crack.conductance.value_or(0.0)));
  }
}

void CrackFaces::add_site(int crack, const Face& face) {
  const domain::Medium medium = discretisation_.medium(face.side);
  const domain::Patch& patch = medium.patch_of(face.origin);
  Site site{face, patch.beneath, &medium.material_of(patch.zone), {{crack}}};
  for (const int other : patch.others) site.layers.push_back({crack + other - patch.contact});
  const std::int64_t id =
      16 * medium.side.cells[face.origin.cell].id + 8 * face.side + face.origin.face;
  for (std::int64_t k = 0; k < std::ssize(site.layers); ++k) {
    Layer& layer = site.layers[k];
    const auto& opens = settings_[layer.crack]->opens;
    if (!opens) continue;
    opens->evaluate({{&face.facet.centre, 1}, {}, 0, medium.scales}, {&layer.opens, 1});
    layer.slot = static_cast<int>(ids_.size());
    ids_.push_back({id, k});
  }
  sites_[crack].push_back(std::move(site));
}

void CrackFaces::add_arrays(model::Arrays& arrays) const {
  if (std::ranges::any_of(settings_, [](const auto* crack) { return crack->opens.has_value(); }))
    arrays[array_name] = std::make_shared<model::Array>(
        model::Array{ids_, std::vector(ids_.size(), std::numeric_limits<double>::infinity())});
}

std::vector<double> CrackFaces::conductivities(std::span<const Site> sites,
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

bool CrackFaces::needs_material(const Site& site) const {
  const auto may_be_closed = [](const Layer& layer) { return layer.slot >= 0; };
  return site.face.floats || (site.beneath < 0 && std::ranges::any_of(site.layers, may_be_closed));
}

std::vector<physics::FluxLaw> CrackFaces::laws() const {
  std::vector<physics::FluxLaw> all = contacts_;
  for (std::size_t crack = 0; crack < gaps_.size(); ++crack) {
    physics::FluxLaw& law = all.emplace_back(gaps_[crack]);
    const auto include = [&](const physics::FluxLaw& other) {
      law.depends_on_time |= other.depends_on_time;
      law.nonlinear |= other.nonlinear;
    };
    for (const Site& site : sites_[crack]) {
      for (const Layer& layer : site.layers) {
        include(gaps_[layer.crack]);
        law.depends_on_time |= layer.slot >= 0;
      }
      if (site.beneath >= 0) include(contacts_[site.beneath]);
      law.nonlinear |= needs_material(site) && site.material->conductivity.follows_temperature();
    }
    law.coefficient_depends_on_time = law.depends_on_time;
  }
  return all;
}

void CrackFaces::evaluate(int crack, const model::Arrays& arrays, const problem::Places& places,
                          bool checked, std::span<double> a, std::span<double> g) const {
  const std::vector<Site>& sites = sites_[crack];
  const Clock clock(places.time, arrays);
  gaps_[crack].evaluate(places, checked, a, g);
  const std::vector<double> k =
      std::ranges::any_of(sites, [&](const Site& site) { return needs_material(site); })
          ? conductivities(sites, places)
          : std::vector<double>{};
  for (std::size_t s = 0; s < a.size(); ++s) {
    const Site& site = sites[s];
    const auto value_of = [&](const physics::FluxLaw& other) {
      double value = 0;
      other.evaluate(part_of(places, s, 1), checked, {&value, 1}, g.subspan(s, 1));
      return value;
    };
    std::optional<double> open;
    for (const Layer& layer : site.layers) {
      if (!clock.is_open(layer)) continue;
      const double own = layer.crack == crack ? a[s] : value_of(gaps_[layer.crack]);
      open = open ? in_series(*open, own) : own;
    }
    a[s] = open ? *open
           : site.beneath >= 0
               ? value_of(contacts_[site.beneath])
               : closed_factor * power_of_two_above(k[s]) / (2 * site.face.facet.radius);
    // The same for all sizes of face, so that a floating part takes the mean by area.
    if (site.face.floats) a[s] += floating_factor * k[s] / places.scales.h;
  }
}

bool CrackFaces::open(const std::string& name, const std::function<bool(const Point&)>& reached,
                      model::State& state) const {
  const auto& cracks = discretisation_.problem().cracks;
  const auto crack = cracks.find(name);
  if (crack == cracks.end() || !crack->second.opens)
    throw InputError(
        fmt::format("The problem has no crack {} that could open. Give it its whole path, and a "
                    "late time `opens`.",
                    name));
  const auto number = std::distance(cracks.begin(), crack);
  const Clock clock(state.time(), state.arrays);
  auto times = std::make_shared<model::Array>(*state.arrays.at(array_name));
  bool any = false;
  petsc::agree(discretisation_.comm(), [&] {
    for_each_layer([&](const Site& site, const Layer& layer) {
      if (layer.crack != number || clock.is_open(layer) || !reached(site.face.facet.centre)) return;
      times->values[layer.slot] = state.time();
      any = true;
    });
  });
  state.arrays[array_name] = std::move(times);
  return petsc::any(discretisation_.comm(), any);
}

std::vector<double> CrackFaces::sudden_times() const {
  const MPI_Comm comm = discretisation_.comm();
  std::vector<std::map<double, double>> areas(settings_.size());  // of each crack, by time
  std::vector<double> totals(settings_.size(), 0);
  for_each_layer([&](const Site& site, const Layer& layer) {
    areas[layer.crack][layer.opens] += site.face.facet.area;
    totals[layer.crack] += site.face.facet.area;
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

std::array<std::vector<double>, 2> CrackFaces::open_nodes(double time,
                                                          const model::Arrays& arrays) const {
  const Clock clock(time, arrays);
  std::array<std::vector<double>, 2> marks;
  for (const space::SideIndex which : discretisation_.sides()) {
    const mesh::Side& side = discretisation_.medium(which).side;
    marks[which].resize(side.nodes.size());
    for_each_layer([&](const Site& site, const Layer& layer) {
      if (site.face.side == which && clock.is_open(layer))
        for (const int node : mesh::nodes_on(side, site.face.origin)) marks[which][node] = 1;
    });
    side.combine(marks[which], MPI_MAX);
    marks[which].resize(side.owned);
  }
  return marks;
}

std::map<std::string, CrackFaces::Measures> CrackFaces::measure(const model::Instant& at,
                                                                const FluxSites& contacts) const {
  const Clock clock(at.time, at.arrays);
  const FluxSites::Values& values = contacts.values(at);
  std::vector<double> sums(2 * sites_.size(), 0);
  std::vector<double> jumps(sites_.size(), 0);
  std::size_t s = contacts.sites().size();
  for (const std::vector<Site>& sites : sites_) s -= sites.size();
  for (const std::vector<Site>& sites : sites_) {
    for (const Site& site : sites) {
      const double area = contacts.sites()[s].area;
      for (const Layer& layer : site.layers) {
        if (!clock.is_open(layer)) continue;
        const int c = layer.crack;
        sums[2 * c] += area;
        if (settings_[c]->conductance) sums[2 * c + 1] += area * std::abs(values.flux(s));
        jumps[c] = std::max(jumps[c], std::abs(values.u[s]));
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

}  // namespace ltn::heat

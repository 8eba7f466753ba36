#include "run/callables.hpp"

#include <fmt/format.h>

namespace ltn::run {
namespace {

bool same_numbers(const std::vector<double>& a, const std::vector<double>& b) {
  return std::ranges::equal(
      a, b, [](double p, double q) { return p == q || (std::isnan(p) && std::isnan(q)); });
}

}  // namespace

CallableWatch::CallableWatch(const heat::Equation& equation) : equation_(equation) {
  const space::Discretisation& d = equation_.discretisation;
  const domain::Domain& domain = d.domain();
  const auto watch = [&](const Datum& datum, const char* cure) {
    if (datum.field->is_callable()) watched_.push_back({datum, cure});
  };
  for (const Datum& datum : data_of(d.problem(), domain)) watch(datum, nullptr);
  for (int r = 0; r < std::ssize(domain.regions); ++r) {
    if (d.local().is_collar(r)) continue;
    if (const auto& law = domain.regions[r].conductivity_law; law && !law->depends_on_time())
      watch({&*law, Datum::Home::region, r}, law->depends_on_temperature()
                                                 ? nullptr
                                                 : "A conductivity may change only if its callable "
                                                   "takes the time or the temperature too");
    if (const auto& law = domain.regions[r].capacity_law; law && !d.problem().steady)
      watch({&*law, Datum::Home::region, r},
            "A capacity cannot change, as that would make or lose heat; make a new simulation");
  }
  for (int p = 0; p < std::ssize(domain.patches); ++p) {
    const problem::CrackSettings* crack = domain::crack_of(d.problem(), domain.patches[p].contact);
    if (crack != nullptr && crack->opens)
      watch({&*crack->opens, Datum::Home::patch, p},
            "To open a crack between steps, call open_crack");
  }
}

void CallableWatch::find_places(Watched& watched, const model::Instant& at,
                                const std::array<std::vector<double>, 2>& u) const {
  watched.points.clear();
  watched.normals.clear();
  watched.temperatures.clear();
  const auto add = [&](const Point& place, double temperature) {
    watched.points.push_back(place);
    watched.temperatures.push_back(temperature);
  };
  const auto [field, home, index] = watched.datum;
  if (home == Datum::Home::heater) {
    const std::vector<heat::FluxSites::Site>& sites = equation_.heaters->sites();
    const std::vector<double>& temperatures = equation_.heaters->values(at).temperatures;
    for (std::size_t s = 0; s < sites.size(); ++s)
      if (sites[s].law == index) add(sites[s].place, temperatures[s]);
  }
  for (const space::SideIndex side : equation_.discretisation.sides()) {
    const domain::Medium medium = equation_.discretisation.medium(side);
    for (const domain::RegionPart& part : medium.parts)
      if (home == Datum::Home::region && part.region == index)
        for (const int node : part.nodes) add(medium.side.nodes[node], u[side][node]);
    if (home != Datum::Home::patch) continue;
    for (const mesh::BoundaryFace& face : medium.side.boundary) {
      if (face.patch != index) continue;
      const Facet facet = medium.side.facet_of(face);
      for (const int node : mesh::nodes_on(medium.side, face))
        add(medium.side.nodes[node], u[side][node]);
      add(facet.centre, watched.temperatures.back());
      watched.normals.resize(watched.points.size(), facet.normal);
    }
  }
}

/// A callable that fails here will fail in a step too, if the step needs it.
std::vector<double> CallableWatch::ask(const Watched& watched) const {
  std::vector<double> values(watched.points.size());
  try {
    watched.datum.field->evaluate_unchecked({watched.points,
                                             watched.normals,
                                             time_,
                                             equation_.discretisation.scales(),
                                             {},
                                             watched.temperatures},
                                            values);
  } catch (const std::exception&) {
    std::ranges::fill(values, std::numeric_limits<double>::quiet_NaN());
  }
  return values;
}

void CallableWatch::remember(const model::Instant& at) {
  if (watched_.empty()) return;
  time_ = at.time;
  std::array<std::vector<double>, 2> u;
  for (const space::SideIndex side : equation_.discretisation.sides())
    u[side] = mesh::with_ghosts(equation_.discretisation.medium(side).side,
                                space::ReadFields(equation_.discretisation.layout(), at.u)[side]);
  for (Watched& watched : watched_) {
    find_places(watched, at, u);
    watched.values = ask(watched);
  }
}

bool CallableWatch::have_changed() const {
  if (watched_.empty()) return false;
  bool changed = false;
  petsc::agree(equation_.discretisation.comm(), [&] {
    for (const Watched& watched : watched_) {
      const std::vector<double> values = ask(watched);
      // One that draws random numbers never gives the same twice.
      if (same_numbers(values, watched.values) || !same_numbers(values, ask(watched))) continue;
      const problem::Field& field = *watched.datum.field;
      if (watched.cure != nullptr)
        throw InputError(
            fmt::format("What {} gives has changed since the simulation was made, and it is read "
                        "only once. {}.",
                        field.text(), watched.cure));
      changed = true;
    }
  });
  return petsc::any(equation_.discretisation.comm(), changed);
}

}  // namespace ltn::run

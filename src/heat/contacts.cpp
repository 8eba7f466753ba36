#include "heat/contacts.hpp"

#include "heat/breakable.hpp"
#include "problem/validate.hpp"

namespace ltn::heat {
namespace {

/// The least conductance at a part that floats, as a multiple of a cell's own.
constexpr double floating_factor = 1e-8;

double in_series(double a, double b) { return a == 0 || b == 0 ? 0 : 1 / (1 / a + 1 / b); }

/// Calls `visit(entry, its weight in the jump)`.
template <class Visit>
void for_each_entry_at(const space::Meeting& meeting, Visit visit) {
  for (const space::InterfaceFace* face : {&meeting.own, &meeting.other}) {
    const space::Basis basis = face->basis_at(meeting.place);
    for (const int node : face->nodes())
      if (std::abs(basis.value[node]) >= 1e-14)
        visit(face->ids[node], basis.value[node], face == &meeting.own ? 1 : -1);
  }
}

/// A strong exchange between quadratic faces has entries of both signs, which multigrid cannot
/// coarsen. One from node to node acts nearly alike.
void add_pairs(const space::Meeting& meeting, int site, std::vector<FluxSites::Pair>& pairs) {
  if (meeting.own.element.order + meeting.other.element.order < 4) return;
  const auto place = [](const space::InterfaceFace& face, int node) {
    return mean_of(face.element.corners, face.shape().nodes[node]);
  };
  const space::Basis basis = meeting.own.basis_at(meeting.place);
  const std::vector<int> others = meeting.other.nodes();
  const std::size_t first = pairs.size();
  for (const int node : meeting.own.nodes()) {
    const auto twin = std::ranges::find_if(others, [&](int other) {
      return norm(place(meeting.own, node) - place(meeting.other, other)) <
             1e-8 * meeting.own.facet.radius;
    });
    if (twin == others.end()) return pairs.resize(first);
    if (meeting.own.ids[node] != meeting.other.ids[*twin])
      pairs.push_back({site,
                       {meeting.own.ids[node], meeting.other.ids[*twin]},
                       meeting.area / 2 * basis.value[node] * basis.value[node]});
  }
}

/// Those of the contacts, those of the open cracks, and that of joints that have broken.
std::vector<physics::FluxLaw> laws_across(const problem::Problem& problem) {
  const physics::BlackBody constants(problem);
  std::vector<physics::FluxLaw> laws;
  for (const auto& [name, contact] : problem.contacts)
    laws.push_back(physics::law_across(
        problem::is_perfect(contact) ? problem::ContactSettings{} : contact, constants));
  for (const auto& [name, crack] : problem.cracks)
    laws.push_back(physics::law_across(crack, constants));
  laws.push_back(physics::law_of_grown_cracks(problem));
  return laws;
}

/// Whether anything but perfect contact holds where no crack is open.
bool has_law_beneath(const space::Discretisation& d, const domain::Patch& patch) {
  const problem::ContactSettings* contact = domain::contact_of(d.problem(), patch);
  return contact != nullptr && !problem::is_perfect(*contact);
}

bool can_break(const space::Discretisation& d, const domain::Patch& patch) {
  const problem::ContactSettings* contact = domain::contact_of(d.problem(), patch);
  return contact != nullptr && contact->fracture_energy;
}

}  // namespace

void add_face_temperatures(const space::Meeting& meeting, PetscInt site,
                           FluxSites::Weights& weights) {
  for_each_entry_at(meeting, [&](PetscInt entry, double value, int sign) {
    weights.temperature->add(site, entry, value / 2);
    weights.jump->add(site, entry, sign * value);
  });
}

std::unique_ptr<Contacts> Contacts::make(const space::Discretisation& discretisation,
                                         const CrackFaces& cracks) {
  const domain::Domain& domain = discretisation.domain();
  std::vector<physics::FluxLaw> laws = laws_across(discretisation.problem());
  std::vector<OnLaw> on_laws(laws.size());
  Weights weights{{}, {}, {}, petsc::Rows{}, petsc::Rows{}};
  const auto floats = [&](const space::InterfaceFace& face) {
    return domain.components[domain.zones[domain.patches[face.origin.patch].zone].component].floats;
  };
  space::for_each_meeting(discretisation, [&](const space::Meeting& meeting) {
    const domain::Patch& patch = domain.patches[meeting.own.origin.patch];
    const auto site = static_cast<PetscInt>(weights.sites.size());
    const CrackFaces::Face& face = cracks.at(meeting.side, meeting.own.origin);
    weights.sites.push_back(
        {meeting.place, face.facet.normal, meeting.area / 2, patch.contact, cracks.index_of(face)});
    for_each_entry_at(meeting, [&](PetscInt entry, double value, int sign) {
      weights.reading.add(site, entry, sign * value);
      weights.spreading.add(entry, site, sign * value * meeting.area / 2);
    });
    add_face_temperatures(meeting, site, weights);
    add_pairs(meeting, static_cast<int>(site), weights.pairs);
    OnLaw& own = on_laws[patch.contact];
    own.faces.push_back(&face);
    own.floats.push_back(floats(meeting.own) || floats(meeting.other));
    physics::FluxLaw& law = laws[patch.contact];
    for (const int other : patch.others) law.include(laws[other]);
    if (patch.beneath >= 0) law.include(laws[patch.beneath]);
    const bool breaks = can_break(discretisation, patch);
    if (breaks) law.include(laws.back());
    if (face.may_be_closed() || breaks) law.include({.evaluate = {}, .depends_on_time = true});
    const bool may_hold =
        (face.layers.empty() || face.may_be_closed()) && !has_law_beneath(discretisation, patch);
    if (!own.floats.back() && !may_hold && !breaks) return;
    own.needs_material = true;
    law.include(physics::variation_of(face.material->conductivity));
  });
  return std::unique_ptr<Contacts>(new Contacts(discretisation, cracks, std::move(laws),
                                                std::move(weights), std::move(on_laws)));
}

void Contacts::evaluate_law(int law, const model::Arrays& arrays, const problem::Places& places,
                            bool checked, std::span<double> a, std::span<double> g) const {
  FluxSites::evaluate_law(law, arrays, places, checked, a, g);
  const domain::Domain& domain = discretisation_.domain();
  const OnLaw& own = on_laws_[law];
  const CrackFaces::Clock clock(places.time, arrays);
  const std::vector<double> k =
      own.needs_material ? cracks_.conductivities(own.faces, places) : std::vector<double>{};
  for (std::size_t s = 0; s < a.size(); ++s) {
    const CrackFaces::Face& face = *own.faces[s];
    const auto value_of = [&](int other) {
      return other == law ? a[s] : laws()[other].coefficient_at(places.part(s, 1), checked);
    };
    std::optional<double> open;
    for (const CrackFaces::Layer& layer : face.layers) {
      if (!clock.is_open(layer)) continue;
      const double value = value_of(domain.first_crack + layer.crack);
      open = open ? in_series(*open, value) : value;
    }
    const domain::Patch& patch = domain.patches[face.origin.patch];
    a[s] = open ? *open
           : !has_law_beneath(discretisation_, patch)
               ? CrackFaces::holding(face, k[s])
               : value_of(face.layers.empty() ? law : patch.beneath);
    if (!open && can_break(discretisation_, patch))
      if (const double spent = arrays.at(joint_array)->values[cracks_.index_of(face)]; spent > 0)
        a[s] = in_series(a[s], (1 / spent - 1) * k[s] / (2 * face.facet.radius) +
                                   value_of(static_cast<int>(laws().size()) - 1));
    // The same for all sizes of face, so that a floating part takes the mean by area.
    if (own.floats[s]) a[s] += floating_factor * k[s] / places.scales.h;
  }
}

std::map<std::string, Contacts::Measures> Contacts::measure(const model::Instant& at) const {
  const CrackFaces::Clock clock(at.time, at.arrays);
  const Values& now = values(at);
  std::vector<double> jumps(discretisation_.problem().cracks.size(), 0);
  std::vector<double> sums(2 * jumps.size(), 0);
  std::size_t s = 0;
  for (const OnLaw& own : on_laws_) {
    for (const CrackFaces::Face* face : own.faces) {
      for (const CrackFaces::Layer& layer : face->layers) {
        if (!clock.is_open(layer)) continue;
        const int c = layer.crack;
        const problem::CrackSettings& crack = cracks_.settings(c);
        sums[2 * c] += sites()[s].area;
        if (crack.conductance || crack.conductivity || crack.emissivity)
          sums[2 * c + 1] += sites()[s].area * std::abs(now.flux(s));
        jumps[c] = std::max(jumps[c], std::abs(now.u[s]));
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

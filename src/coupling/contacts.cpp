#include "coupling/inner_sites.hpp"
#include "coupling/interface.hpp"

namespace ltn::coupling {
namespace {

/// Those of both sides, with their nodes' indices in a state for ids.
std::vector<InterfaceFace> contact_faces(const Discretisation& d) {
  std::vector<InterfaceFace> faces;
  for (const SideIndex side : both_sides) {
    for (InterfaceFace face :
         interface_faces(d.medium(side), d.fixed(side).fixed, domain::Patch::Kind::contact)) {
      for (const int node : face.nodes()) face.ids[node] = d.states().index(side, face.ids[node]);
      faces.push_back(face);
    }
  }
  std::ranges::stable_sort(faces, {}, [&](const InterfaceFace& face) {
    return d.domain().patches[face.origin.patch].contact;
  });
  return faces;
}

struct ContactSites {
  const domain::Domain& domain;
  Openings& openings;
  local::FluxSites::Weights weights{{}, {}, {}, petsc::Rows{}};

  const domain::Zone& zone_of(const InterfaceFace& face) const {
    return domain.zones[domain.patches[face.origin.patch].zone];
  }
  bool floats(const InterfaceFace& face) const {
    return domain.components[zone_of(face).component].floats;
  }

  void add(const InterfaceFace& own, const InterfaceFace& other, const Point& place, double area) {
    const auto site = static_cast<PetscInt>(weights.sites.size());
    weights.sites.push_back(
        {place, own.facet.normal, area / 2, domain.patches[own.origin.patch].contact});
    if (const int crack = weights.sites.back().law - domain.first_crack; crack >= 0)
      openings.add_site(crack, {zone_of(own).body < 0 ? cell_side : cloud_side, own.origin,
                                own.facet, floats(own) || floats(other)});
    for (const InterfaceFace* face : {&own, &other}) {
      const local::Basis basis = face->basis_at(place);
      const double sign = face == &own ? 1 : -1;
      for (const int node : face->nodes()) {
        const double value = basis.value[node];
        if (std::abs(value) < 1e-14) continue;
        weights.reading.add(site, face->ids[node], sign * value);
        weights.spreading.add(face->ids[node], site, sign * value * area / 2);
        if (weights.temperature) weights.temperature->add(site, face->ids[node], value / 2);
      }
    }
  }

  /// Linear faces that match exchange heat corner by corner, which cannot overshoot.
  void add_twins(const InterfaceFace& own, const InterfaceFace& twin) {
    const std::vector<local::FacePoint> rule = own.element.face_rule(own.origin.face);
    if (own.element.order + twin.element.order > 2) {
      const local::Element quadratic{own.element.shape, 2, own.element.corners};
      for (const auto& [basis, normal, weight] : quadratic.face_rule(own.origin.face))
        add(own, twin, basis.place, weight * domain.weight_at(basis.place));
      return;
    }
    for (const int corner : own.corners()) {
      double area = 0;
      for (const auto& [basis, normal, weight] : rule)
        area += weight * basis.hat[corner] * domain.weight_at(basis.place);
      add(own, twin, own.element.corners[corner], area);
    }
  }
};

}  // namespace

local::FluxSites contact_sites(const Discretisation& discretisation, Openings& openings) {
  const Discretisation& d = discretisation;
  const problem::Problem& problem = d.problem();
  if (problem.contact_resistances.empty() && problem.cracks.empty()) return {};
  const std::vector<InterfaceFace> faces = contact_faces(d);
  const NearFaces across(d.comm(), faces, facet_balls(faces), d.gap());
  ContactSites sites{d.domain(), openings};
  petsc::agree(d.comm(), [&] {
    for (const InterfaceFace& face : faces) {
      if (const InterfaceFace* twin = across.twin_of(face.facet)) {
        sites.add_twins(face, *twin);
        continue;
      }
      for (const NearFaces::Overlap& overlap : across.overlaps(face.facet))
        for (const OverlapPoint& point : overlap.rule)
          sites.add(face, *overlap.face, point.place,
                    point.weight * d.domain().weight_at(point.place));
    }
  });
  std::vector<physics::FluxLaw> laws;
  laws.reserve(problem.contact_resistances.size() + problem.cracks.size());
  for (const auto& [name, resistance] : problem.contact_resistances)
    laws.push_back(physics::contact_law(resistance));
  for (int crack = 0; crack < std::ssize(problem.cracks); ++crack)
    laws.push_back(openings.law(crack, {laws.data(), problem.contact_resistances.size()}));
  return {d.comm(), d.states().owned(), d.scales(), std::move(laws), std::move(sites.weights)};
}

}  // namespace ltn::coupling

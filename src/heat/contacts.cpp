#include "heat/contacts.hpp"

#include "space/interface.hpp"

namespace ltn::heat {
namespace {

/// Those of both sides, with their nodes' indices in the layout for ids.
std::vector<space::InterfaceFace> contact_faces(const space::Discretisation& d) {
  std::vector<space::InterfaceFace> faces;
  for (const space::SideIndex side : space::both_sides) {
    for (space::InterfaceFace face : space::interface_faces(d.medium(side), d.fixed(side).fixed,
                                                            domain::Patch::Kind::contact)) {
      for (const int node : face.nodes()) face.ids[node] = d.layout().index(side, face.ids[node]);
      faces.push_back(face);
    }
  }
  std::ranges::stable_sort(faces, {}, [&](const space::InterfaceFace& face) {
    return d.domain().patches[face.origin.patch].contact;
  });
  return faces;
}

struct ContactSites {
  const domain::Domain& domain;
  CrackFaces& cracks;
  FluxSites::Weights weights{{}, {}, {}, petsc::Rows{}};

  const domain::Zone& zone_of(const space::InterfaceFace& face) const {
    return domain.zones[domain.patches[face.origin.patch].zone];
  }
  bool floats(const space::InterfaceFace& face) const {
    return domain.components[zone_of(face).component].floats;
  }

  void add(const space::InterfaceFace& own, const space::InterfaceFace& other, const Point& place,
           double area) {
    const auto site = static_cast<PetscInt>(weights.sites.size());
    weights.sites.push_back(
        {place, own.facet.normal, area / 2, domain.patches[own.origin.patch].contact});
    if (const int crack = weights.sites.back().law - domain.first_crack; crack >= 0)
      cracks.add_site(crack, {zone_of(own).body < 0 ? space::cell_side : space::cloud_side,
                              own.origin, own.facet, floats(own) || floats(other)});
    for (const space::InterfaceFace* face : {&own, &other}) {
      const space::Basis basis = face->basis_at(place);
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
  void add_twins(const space::InterfaceFace& own, const space::InterfaceFace& twin) {
    const std::vector<space::FacePoint> rule = own.element.face_rule(own.origin.face);
    if (own.element.order + twin.element.order > 2) {
      const space::Element quadratic{own.element.shape, 2, own.element.corners};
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

std::unique_ptr<Contacts> contact_sites(const space::Discretisation& discretisation) {
  const space::Discretisation& d = discretisation;
  CrackFaces cracks(d);
  if (d.problem().contact_resistances.empty() && d.problem().cracks.empty())
    return std::make_unique<Contacts>(d, std::move(cracks), FluxSites::Weights{});
  const std::vector<space::InterfaceFace> faces = contact_faces(d);
  const space::NearFaces across(d.comm(), faces, space::facet_balls(faces), d.gap());
  ContactSites sites{d.domain(), cracks};
  petsc::agree(d.comm(), [&] {
    for (const space::InterfaceFace& face : faces) {
      if (const space::InterfaceFace* twin = across.twin_of(face.facet)) {
        sites.add_twins(face, *twin);
        continue;
      }
      for (const space::NearFaces::Overlap& overlap : across.overlaps(face.facet))
        for (const OverlapPoint& point : overlap.rule)
          sites.add(face, *overlap.face, point.place,
                    point.weight * d.domain().weight_at(point.place));
    }
  });
  return std::make_unique<Contacts>(d, std::move(cracks), std::move(sites.weights));
}

}  // namespace ltn::heat

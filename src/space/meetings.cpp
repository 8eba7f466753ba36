#include "space/meetings.hpp"

namespace ltn::space {
namespace {

/// Calls `add(place, area)`. An exchange from corner to corner cannot overshoot.
template <class Add>
void for_twin_places(const domain::Domain& domain, const InterfaceFace& own,
                     const InterfaceFace& twin, Add add) {
  if (own.element.order + twin.element.order > 2) {
    const Element quadratic{own.element.shape, 2, own.element.corners};
    for (const auto& [basis, normal, weight] : quadratic.face_rule(own.origin.face))
      add(basis.place, weight * domain.weight_at(basis.place));
    return;
  }
  const std::vector<FacePoint> rule = own.element.face_rule(own.origin.face);
  for (const int corner : own.corners()) {
    double area = 0;
    for (const auto& [basis, normal, weight] : rule)
      area += weight * basis.hat[corner] * domain.weight_at(basis.place);
    add(own.element.corners[corner], area);
  }
}

}  // namespace

std::vector<InterfaceFace> faces_in_layout(const Discretisation& discretisation,
                                           domain::Patch::Kind kind) {
  const Discretisation& d = discretisation;
  std::vector<InterfaceFace> faces;
  for (const SideIndex side : both_sides) {
    for (InterfaceFace face : interface_faces(d.medium(side), d.fixed(side).fixed, kind)) {
      for (const int node : face.nodes()) face.ids[node] = d.layout().index(side, face.ids[node]);
      faces.push_back(face);
    }
  }
  return faces;
}

void for_each_meeting(const Discretisation& discretisation,
                      const std::function<void(const Meeting&)>& visit) {
  const Discretisation& d = discretisation;
  const domain::Domain& domain = d.domain();
  if (d.problem().contacts.empty() && d.problem().cracks.empty()) return;
  std::vector<InterfaceFace> faces = faces_in_layout(d, domain::Patch::Kind::contact);
  std::ranges::stable_sort(faces, {}, [&](const InterfaceFace& face) {
    return domain.patches[face.origin.patch].contact;
  });
  const NearFaces across(d.comm(), faces, facet_balls(faces), d.gap());
  petsc::agree(d.comm(), [&] {
    for (const InterfaceFace& face : faces) {
      const SideIndex side = side_of(domain, face.origin);
      if (const InterfaceFace* twin = across.twin_of(face.facet)) {
        for_twin_places(domain, face, *twin, [&](const Point& place, double area) {
          visit({side, face, *twin, place, area});
        });
        continue;
      }
      for (const NearFaces::Overlap& overlap : across.overlaps(face.facet))
        for (const OverlapPoint& point : overlap.rule)
          visit({side, face, *overlap.face, point.place,
                 point.weight * domain.weight_at(point.place)});
    }
  });
}

}  // namespace ltn::space

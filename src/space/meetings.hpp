#pragma once

#include <functional>

#include "space/discretisation.hpp"
#include "space/interface.hpp"

namespace ltn::space {

/// A quadrature point of a face of a contact or a crack, with the face that lies against it there.
/// The ids of both are indices in the discretisation's layout.
struct Meeting {
  SideIndex side;  ///< of the first face
  const InterfaceFace& own;
  const InterfaceFace& other;
  Point place;
  double area;  ///< all the way round, if there is an axis
};

/// Collective. This rank's faces of one kind, on both sides, with ids as in a `Meeting`.
std::vector<InterfaceFace> faces_in_layout(const Discretisation& discretisation,
                                           domain::Patch::Kind kind);

/// Collective. Visits those of this rank's faces, by ascending `Patch::contact`. So each place is
/// visited from both its faces. Linear faces that match meet at their corners. `visit` may throw an
/// InputError on one rank.
void for_each_meeting(const Discretisation& discretisation,
                      const std::function<void(const Meeting&)>& visit);

inline SideIndex side_of(const domain::Domain& domain, const mesh::BoundaryFace& face) {
  return domain.zones[domain.patches[face.patch].zone].body < 0 ? cell_side : cloud_side;
}

}  // namespace ltn::space

#pragma once

#include "heat/crack_faces.hpp"
#include "solid/nodes.hpp"

namespace ltn::solid {

/// Collective. Adds the tractions and pressures on boundaries, and on the open faces of cracks.
void add_face_loads(const space::Discretisation& discretisation, const heat::CrackFaces& cracks,
                    const Nodes& nodes, const model::Instant& at, Vectors& loads);

}  // namespace ltn::solid

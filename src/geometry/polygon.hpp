#pragma once

#include "geometry/piece.hpp"

namespace ltn {

/// The triangles of a nearly flat polygon, which need not be convex. There are none if it has no
/// area, or crosses itself.
std::vector<Piece> triangles_of(std::vector<Point> polygon);

}  // namespace ltn

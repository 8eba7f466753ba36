#pragma once

#include <optional>

#include "mesh/file.hpp"

namespace ltn::mesh {

/// Adds the bend of a node of a second-order element, unless it is where a straight element would
/// have it. `ring` has the corners that it lies between, in the order of a face or of a hexahedron.
void add_bend(std::span<const Point> ring, const Point& middle, std::vector<Bend>& bends);

/// Drops repeats, and gives them an order that does not depend on the file's.
void sort_bends(std::vector<Bend>& bends);

/// The nodes of the cell with these corners, by sorted bends; nothing if it is straight. Where a
/// face has no node of its own, it follows its edges.
std::optional<Nodes> curve_of(Shape shape, std::span<const Point> corners,
                              const std::vector<Bend>& bends);

/// The place of a curved cell at reference coordinates. On a face it does not depend, even by
/// rounding, on which of the face's cells is asked.
Point place_at(Shape shape, const Nodes& nodes, const Point& xi);

/// The corners of an edge, a face or a whole hexahedron as such a ring.
std::vector<int> ring_of(Shape shape, unsigned mask);

}  // namespace ltn::mesh

#pragma once

#include "cracks/editable_mesh.hpp"

namespace ltn::cracks {

/// Whether the edge with this later vertex, middle and length is to be halved.
using EdgeTest = std::function<bool(int vertex, const Point& middle, double length)>;
/// Splits the edge between two vertices, as `EditableMesh::split` does.
using EdgeSplit = std::function<int(int a, int b, const Point& at)>;

/// Halves edges between editable vertices, the longest first, until none is too long.
void bisect(const EditableMesh& cells, const EdgeTest& is_too_long, const EdgeSplit& split);

}  // namespace ltn::cracks

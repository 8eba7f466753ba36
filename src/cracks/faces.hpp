#pragma once

#include "cracks/cut_mesh.hpp"

namespace ltn::cracks {

/// Faces by their vertices, ascending, each with the cracks that it belongs to.
using CrackFaces = std::map<std::vector<int>, std::vector<int>>;

/// A face belongs to each crack that the way between its two cells meets, however often. So a crack
/// is tight even where the mesh could not follow it. Cells with one of the `whole` labels are never
/// parted.
CrackFaces find_crack_faces(const CutMesh& mesh, const std::vector<bool>& whole);

/// The sides of those faces, or in 2D their ends, with the number of faces at each.
std::map<std::vector<int>, int> count_ridges(const CrackFaces& faces);

/// A crack stays closed along its rim, so an inner edge between two vertices of the rim needs one
/// more to open.
void split_chords(CutMesh& mesh, const CrackFaces& faces);

}  // namespace ltn::cracks

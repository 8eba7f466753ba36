#include "cracks/faces.hpp"

#include <set>

namespace ltn::cracks {
namespace {

/// A place in a cell or a face that keeps away from the cracks: the vertices on them hardly count.
/// It is not quite central, as a crack that is drawn by hand might well pass through a centre.
Point waypoint(const CutMesh& mesh, std::span<const int> vertices) {
  constexpr std::array uneven{1.0, 1.0141421, 1.0317321, 1.0223607};
  Point sum;
  double total = 0;
  for (std::size_t k = 0; k < vertices.size(); ++k) {
    const double weight = uneven[k] * (mesh.is_on_any(vertices[k]) ? 0.02 : 1);
    sum += weight * (mesh.place(vertices[k]) - mesh.place(vertices[0]));
    total += weight;
  }
  return mesh.place(vertices[0]) + sum / total;
}

std::vector<int> cracks_across(const CutMesh& mesh, const std::vector<int>& face,
                               const std::vector<int>& sides) {
  const Drawing& drawing = mesh.drawing();
  const auto on_any = [&](int vertex) { return mesh.is_on_any(vertex); };
  double margin = 0;
  if (std::ranges::all_of(face, on_any))
    for (const int vertex : face) margin = std::max(margin, 0.6 * mesh.reach(vertex));
  const Point middle = waypoint(mesh, face);
  std::set<int> cracks;
  for (const int cell : sides) {
    for (const auto& [share, facet, inside] :
         drawing.surface.crossings(waypoint(mesh, mesh.cells().corners(cell)), middle, margin)) {
      // A margin closes the gaps in a crack, for the faces that lie in it.
      const int sheet = drawing.facet_sheets[facet];
      if (inside || std::ranges::all_of(face, [&](int v) { return mesh.is_on(v, sheet); }))
        cracks.insert(drawing.sheets[sheet].crack);
    }
  }
  return {cracks.begin(), cracks.end()};
}

}  // namespace

CrackFaces find_crack_faces(const CutMesh& mesh, const std::vector<bool>& whole) {
  const EditableMesh& cells = mesh.cells();
  std::set<int> near;
  for (int vertex = 0; vertex < cells.vertex_count(); ++vertex)
    if (mesh.is_on_any(vertex))
      near.insert(cells.cells_at(vertex).begin(), cells.cells_at(vertex).end());
  CrackFaces faces;
  for (const int cell : near) {
    for (const int apex : cells.corners(cell)) {
      std::vector<int> face(cells.corners(cell).begin(), cells.corners(cell).end());
      std::erase(face, apex);
      std::ranges::sort(face);
      const std::vector<int> sides = cells.cells_with(face);
      const auto is_whole = [&](int side) { return whole[cells.cell(side).label]; };
      if (sides.size() != 2 || std::ranges::any_of(sides, is_whole)) continue;
      if (const int other = sides[0] + sides[1] - cell; other < cell && near.contains(other))
        continue;
      if (std::vector<int> cracks = cracks_across(mesh, face, sides); !cracks.empty())
        faces.emplace(std::move(face), std::move(cracks));
    }
  }
  return faces;
}

std::map<std::vector<int>, int> count_ridges(const CrackFaces& faces) {
  std::map<std::vector<int>, int> ridges;
  for (const auto& [face, cracks] : faces) {
    for (const int vertex : face) {
      std::vector<int> ridge = face;
      std::erase(ridge, vertex);
      ++ridges[ridge];
    }
  }
  return ridges;
}

void split_chords(CutMesh& mesh, const CrackFaces& faces) {
  std::set<int> rim;
  for (const auto& [ridge, count] : count_ridges(faces))
    if (count == 1 && !mesh.cells().is_on_boundary(ridge)) rim.insert(ridge.begin(), ridge.end());
  std::map<std::vector<int>, int> edges;
  for (const auto& [face, cracks] : faces)
    for (const int a : face)
      for (const int b : face)
        if (a < b && rim.contains(a) && rim.contains(b)) ++edges[{a, b}];
  for (const auto& [edge, count] : edges)
    if (count >= mesh.cells().dimension() - 1)
      mesh.split(edge, 0.5 * (mesh.place(edge[0]) + mesh.place(edge[1])));
}

}  // namespace ltn::cracks

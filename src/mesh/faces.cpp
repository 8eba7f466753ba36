#include <fmt/format.h>

#include <tuple>

#include "ltn/petsc/error.hpp"
#include "mesh/file.hpp"

namespace ltn::mesh {
namespace {

/// A face as one of its cells sees it.
struct HalfFace {
  FaceKey key{-1, -1, -1, -1};
  int cell = 0, face = 0;
  /// The vertices after and before the least one, going round the face. The cell on its other side
  /// has them the other way about.
  int next = -1, previous = -1;
};

HalfFace half_face(const MeshFile& mesh, int cell, int face) {
  HalfFace half{.cell = cell, .face = face};
  const std::vector<int>& corners = reference(mesh.cells[cell].shape).faces[face];
  const int count = static_cast<int>(corners.size());
  const auto nodes = std::span(half.key).first(count);
  for (int i = 0; i < count; ++i) nodes[i] = mesh.cells[cell].corners[corners[i]];
  const auto least = std::ranges::min_element(nodes) - nodes.begin();
  if (count > 2 || least == 0) half.next = nodes[(least + 1) % count];
  if (count > 2 || least == 1) half.previous = nodes[(least + count - 1) % count];
  std::ranges::sort(nodes);
  return half;
}

Point centre_of_key(const MeshFile& mesh, const FaceKey& key) {
  Point sum;
  for (const int node : key)
    if (node >= 0) sum += mesh.nodes[node];
  return sum / static_cast<double>(std::ssize(key) - std::ranges::count(key, -1));
}

/// The faces of all cells, as 8 × cell + face, by their least vertex.
Buckets<int> faces_by_vertex(const MeshFile& mesh) {
  return {mesh.nodes.size(), [&](auto put) {
            for (int c = 0; c < std::ssize(mesh.cells); ++c) {
              const Cell& cell = mesh.cells[c];
              int face = 0;
              for (const std::vector<int>& corners : reference(cell.shape).faces) {
                int least = std::numeric_limits<int>::max();
                for (const int corner : corners) least = std::min(least, cell.corners[corner]);
                put(least, 8 * c + face++);
              }
            }
          }};
}

Face join_halves(const MeshFile& mesh, std::span<const HalfFace> halves) {
  const HalfFace& a = halves.front();
  const HalfFace& b = halves.back();
  if (halves.size() == 1) return {a.cell, a.face};
  if (halves.size() > 2)
    throw InputError(fmt::format(
        "{}: {} cells share the facet at {}, so some overlap. Remove the doubled part of the "
        "geometry, or join the parts with BooleanFragments.",
        mesh.path, halves.size(), to_string(centre_of_key(mesh, a.key))));
  if (a.next != b.previous || a.previous != b.next)
    throw InputError(fmt::format(
        "{}: the two cells at the facet at {} overlap: one is inverted, or both fill the same "
        "place. Mend the geometry there and mesh it again.",
        mesh.path, to_string(centre_of_key(mesh, a.key))));
  return {a.cell, a.face, b.cell, b.face};
}

[[noreturn]] void refuse_stray_mark(const MeshFile& mesh, const Mark& mark) {
  const auto group =
      std::ranges::find(mesh.facet_groups, mesh.labels.tags(mark.label).front(), &Group::tag);
  const bool flat = mesh.dimension == 2;
  throw InputError(fmt::format(
      "{}: a {} of the group {}, at {}, is no cell's {}. Embed it (In {}), put the {} beside it in "
      "a physical group, or take it out of its own.",
      mesh.path, flat ? "line" : "facet", group->title, to_string(centre_of_key(mesh, mark.key)),
      flat ? "edge" : "face", flat ? "Surface" : "Volume", flat ? "surface" : "volume"));
}

}  // namespace

void find_faces(MeshFile& mesh) {
  mesh.faces.clear();
  // Faces come in the order of their keys, so one pass along the sorted marks finds their groups.
  std::ranges::sort(mesh.marks, {}, &Mark::key);
  auto mark = mesh.marks.begin();
  Buckets<int> buckets = faces_by_vertex(mesh);
  Sets pieces(mesh.cells.size());
  std::vector<HalfFace> halves;
  for (std::size_t vertex = 0; vertex < mesh.nodes.size(); ++vertex) {
    halves.clear();
    for (const int id : buckets[vertex]) halves.push_back(half_face(mesh, id / 8, id % 8));
    std::ranges::sort(halves, {},
                      [](const HalfFace& half) { return std::tie(half.key, half.cell); });
    for (auto first = halves.begin(), last = first; first != halves.end(); first = last) {
      while (last != halves.end() && last->key == first->key) ++last;
      Face face = join_halves(mesh, {first, last});
      for (; mark != mesh.marks.end() && mark->key == first->key; ++mark)
        face.label = mesh.labels.join(face.label, mark->label);
      const bool free = face.other < 0;
      if (!free) pieces.join(face.cell, face.other);
      if (free || face.label != 0 || mesh.cells[face.cell].kind() != mesh.cells[face.other].kind())
        mesh.faces.push_back(face);
    }
  }
  if (mark != mesh.marks.end()) refuse_stray_mark(mesh, *mark);
  mesh.pieces.resize(mesh.cells.size());
  for (int cell = 0; cell < std::ssize(mesh.cells); ++cell) mesh.pieces[cell] = pieces.find(cell);
}

}  // namespace ltn::mesh

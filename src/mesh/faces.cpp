#include <fmt/format.h>

#include <utility>

#include "ltn/petsc/error.hpp"
#include "mesh/file.hpp"

namespace ltn::mesh {
namespace {

/// A face as one of its cells sees it.
struct HalfFace {
  FaceKey key;
  int id;  // 8 × cell + face
};

/// The vertices after and before the least one, going round a face. The cell on its other side has
/// them the other way about.
std::array<int, 2> sense_of(const MeshFile& mesh, const HalfFace& half) {
  const Cell& cell = mesh.cells[half.id / 8];
  const std::vector<int>& corners = reference(cell.shape).faces[half.id % 8];
  const std::size_t last = corners.size() - 1;
  std::size_t least = 0;
  while (cell.corners[corners[least]] != half.key[0]) ++least;
  if (last == 1) return {least == 0 ? half.key[1] : -1, least == 1 ? half.key[1] : -1};
  return {cell.corners[corners[least == last ? 0 : least + 1]],
          cell.corners[corners[least == 0 ? last : least - 1]]};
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
  if (halves.size() == 1) return {a.id / 8, a.id % 8};
  if (halves.size() > 2)
    throw InputError(fmt::format(
        "{}: {} cells share the facet at {}, so some overlap. Remove the doubled part of the "
        "geometry, or join the parts with BooleanFragments.",
        mesh.path, halves.size(), to_string(centre_of_key(mesh, a.key))));
  if (const auto [next, previous] = sense_of(mesh, a);
      sense_of(mesh, b) != std::array{previous, next})
    throw InputError(fmt::format(
        "{}: the two cells at the facet at {} overlap: one is inverted, or both fill the same "
        "place. Mend the geometry there and mesh it again.",
        mesh.path, to_string(centre_of_key(mesh, a.key))));
  return {a.id / 8, a.id % 8, b.id / 8, b.id % 8};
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
  cells_at_clumps(mesh.cells, mesh.node_clumps, &pieces);
  const auto in_clump = [&](int node) {
    return node >= 0 && node < std::ssize(mesh.node_clumps) && mesh.node_clumps[node] >= 0;
  };
  std::vector<HalfFace> halves;
  for (std::size_t vertex = 0; vertex < mesh.nodes.size(); ++vertex) {
    halves.clear();
    for (const int id : buckets[vertex]) {
      const Cell& cell = mesh.cells[id / 8];
      halves.push_back({key_of(cell, reference(cell.shape).faces[id % 8]), id});
    }
    std::ranges::sort(halves, {}, [](const HalfFace& half) {
      return std::pair(std::int64_t{half.key[1]} << 32 | (half.key[2] + 1),
                       std::int64_t{half.key[3] + 1} << 32 | half.id);
    });
    for (auto first = halves.begin(), last = first; first != halves.end(); first = last) {
      while (last != halves.end() && last->key == first->key) ++last;
      Face face = join_halves(mesh, {first, last});
      for (; mark != mesh.marks.end() && mark->key == first->key; ++mark)
        face.label = mesh.labels.join(face.label, mark->label);
      const bool free = face.other < 0;
      if (free && std::ranges::any_of(first->key, in_clump)) continue;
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

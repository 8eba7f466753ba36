#include <fmt/format.h>

#include "domain/draft.hpp"
#include "geometry/box_tree.hpp"
#include "ltn/petsc/error.hpp"

namespace ltn::domain {
namespace {

bool share_vertex(const mesh::Cell& a, const mesh::Cell& b) {
  return std::ranges::any_of(
      a.corners, [&](int node) { return node >= 0 && std::ranges::count(b.corners, node) > 0; });
}

void find_sides(Shape shape, std::span<const Point> corners, std::vector<HalfSpace>& sides) {
  sides.clear();
  for (int face = 0; face < std::ssize(reference(shape).faces); ++face) {
    const Facet facet = face_of(shape, corners, face);
    sides.push_back({facet.normal, dot(facet.normal, facet.centre) + 1e-9 * facet.radius});
  }
}

}  // namespace

// Where two parts overlap, the boundary of one runs through the cells of the other. So a point just
// behind each free facet is enough to test.
void refuse_overlaps(const Draft& all, const std::vector<int>& rims) {
  std::vector<BoundingBox> probes;
  for (const int i : rims) {
    const Rim& rim = all.rims[i];
    const Point inward = mesh::centre_of(all.nodes, all.cells[rim.cell]) - rim.facet.centre;
    probes.emplace_back().include(rim.facet.centre + 1e-3 * inward);
  }
  const BoxTree tree(std::move(probes));
  std::vector<HalfSpace> sides;
  std::vector<int> near;
  for (int c = 0; c < std::ssize(all.cells); ++c) {
    const mesh::Cell& cell = all.cells[c];
    const auto corners = mesh::corners_of(all.nodes, cell);
    const BoundingBox box = box_around(std::span(corners).first(corner_count(cell.shape)));
    // Most cells are far from all facets, and need no more than this.
    if (!tree.may_meet(box)) continue;
    find_sides(cell.shape, corners, sides);
    tree.meeting(box, sides, near);
    for (const int probe : near) {
      const Rim& rim = all.rims[rims[probe]];
      // Neighbours were checked by their orientation, and warped faces would mislead this test.
      if (share_vertex(cell, all.cells[rim.cell])) continue;
      const bool two_files = all.paths.size() == 2 && all.is_local(c) != all.is_local(rim.cell);
      throw InputError(fmt::format(
          "{}: cells of the regions {} and {} overlap at {}. {}",
          two_files ? all.files() : all.paths[rim.file], all.region_of(rim.cell).name,
          all.region_of(c).name, to_string(rim.facet.centre),
          two_files ? "Mesh both from the same interface, in the same units."
                    : "Cut one out of the other in Gmsh, with BooleanFragments or Coherence."));
    }
  }
}

}  // namespace ltn::domain

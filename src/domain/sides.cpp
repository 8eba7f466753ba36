#include "domain/draft.hpp"
#include "mesh/curves.hpp"

namespace ltn::domain {
namespace {

void add_junctions(Draft& all, const std::vector<int>& zones, const std::vector<int>& cell_index,
                   mesh::CoarseSide& side) {
  std::vector<Patch>& patches = all.domain.patches;
  const auto patch = static_cast<int>(patches.size());
  const auto body_of = [&](int cell) { return all.domain.zones[zones[cell]].body; };
  for (const mesh::Face& border : all.borders) {
    if (body_of(border.cell) == body_of(border.other)) continue;
    side.boundary.push_back({cell_index[border.cell], border.face, patch});
    if (std::ssize(patches) > patch) continue;
    patches.emplace_back().kind = Patch::Kind::junction;
    all.patch_sources.emplace_back();
  }
}

void add_curves(const std::vector<mesh::Bend>& bends, mesh::CoarseSide& side) {
  if (bends.empty()) return;
  std::vector<Point> ends(bends.size());
  std::ranges::transform(bends, ends.begin(), &mesh::Bend::from);
  const std::vector<bool> marked = mesh::nodes_at(side.vertices, std::move(ends));
  for (int index = 0; index < std::ssize(side.cells); ++index) {
    const mesh::CoarseSide::Cell& cell = side.cells[index];
    if (std::ranges::none_of(cell.corners, [&](int vertex) { return marked[vertex]; })) continue;
    if (const auto nodes = mesh::curve_of(cell.shape, side.corners_of(cell), bends))
      side.curves.push_back({index, *nodes});
  }
}

}  // namespace

mesh::CoarseSide extract_side(Draft& all, bool local, const std::vector<int>& zones,
                              const std::vector<int>& patches) {
  const Draft::Source& source = local ? all.sources.back() : all.sources.front();
  mesh::CoarseSide side;
  std::vector<int> cell_index(all.cells.size(), -1);
  std::vector<int> vertex_index(all.nodes.size(), -1);
  int cells = 0;
  for (int c = 0; c < std::ssize(all.cells); ++c) {
    if (zones[c] < 0 || all.is_local(c) != local) continue;
    cell_index[c] = cells++;
    for (const int node : all.cells[c].corners)
      if (node >= 0) vertex_index[node] = 0;
  }
  for (int node = 0; node < std::ssize(all.nodes); ++node) {
    if (vertex_index[node] < 0) continue;
    vertex_index[node] = static_cast<int>(side.vertices.size());
    side.vertices.push_back(all.nodes[node]);
    side.keys.push_back(node - source.first_node);
  }
  side.cells.resize(cells);
  for (std::size_t c = 0; c < all.cells.size(); ++c) {
    if (cell_index[c] < 0) continue;
    const mesh::Cell& cell = all.cells[c];
    mesh::CoarseSide::Cell& copy = side.cells[cell_index[c]] = {cell.shape, zones[c]};
    for (int i = 0; i < corner_count(cell.shape); ++i)
      copy.corners[i] = vertex_index[cell.corners[i]];
  }
  for (std::size_t i = 0; i < all.rims.size(); ++i)
    if (const int cell = cell_index[all.rims[i].cell]; cell >= 0)
      side.boundary.push_back({cell, all.rims[i].face, patches[i]});
  if (!local) add_junctions(all, zones, cell_index, side);
  add_curves(source.bends, side);
  return side;
}

void CoarseMesh::straighten() {
  nonlocal.curves.clear();
  local.curves.clear();
  for (HeaterPiece& heater : heaters) heater.curve.reset();
  domain.bulge = 0;
  domain.curve_digest = 0;
}

}  // namespace ltn::domain

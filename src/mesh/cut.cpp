#include <set>
#include <utility>

#include "mesh/file.hpp"

namespace ltn::mesh {

void cut_open(MeshFile& mesh, const std::function<bool(int label)>& is_cut) {
  std::set<FaceKey> cuts;
  std::vector<bool> on_cut(mesh.nodes.size());
  for (const Mark& mark : mesh.marks) {
    if (!is_cut(mark.label)) continue;
    cuts.insert(mark.key);
    for (const int node : mark.key)
      if (node >= 0) on_cut[node] = true;
  }
  if (cuts.empty()) return;
  const std::vector<Cell> before = mesh.cells;
  const Buckets<int> around = cells_around(before, on_cut);
  for (int vertex = 0; vertex < std::ssize(on_cut); ++vertex) {
    if (!on_cut[vertex]) continue;
    const std::vector<int> fans = fans_around(
        before, around[vertex], vertex, [&](const FaceKey& key) { return cuts.contains(key); });
    std::map<int, int> copies{{0, vertex}};
    for (std::size_t k = 0; k < fans.size(); ++k) {
      const auto [copy, added] = copies.try_emplace(fans[k], static_cast<int>(mesh.nodes.size()));
      if (const Point place = mesh.nodes[vertex]; added) {
        mesh.nodes.push_back(place);
        mesh.copied.push_back(vertex);
      }
      std::ranges::replace(mesh.cells[around[vertex][k]].corners, vertex, copy->second);
    }
  }
  for (const Mark& mark : std::exchange(mesh.marks, {})) {
    const auto moved = std::ranges::find_if(mark.key, [&](int n) { return n >= 0 && on_cut[n]; });
    if (moved == mark.key.end()) {
      mesh.marks.push_back(mark);
      continue;
    }
    for (const int cell : around[*moved])
      for (const std::vector<int>& face : reference(before[cell].shape).faces)
        if (key_of(before[cell], face) == mark.key)
          mesh.marks.push_back({key_of(mesh.cells[cell], face), mark.label});
  }
  find_faces(mesh);
}

}  // namespace ltn::mesh

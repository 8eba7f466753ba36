#include <set>
#include <utility>

#include "mesh/file.hpp"

namespace ltn::mesh {
namespace {

FaceKey key_of(const Cell& cell, const std::vector<int>& face) {
  FaceKey key{-1, -1, -1, -1};
  std::ranges::transform(face, key.begin(), [&](int corner) { return cell.corners[corner]; });
  std::ranges::sort(key, {}, [](int node) { return static_cast<unsigned>(node); });
  return key;
}

}  // namespace

Buckets<int> cells_around(const std::vector<Cell>& cells, const std::vector<bool>& marked) {
  return {marked.size(), [&](auto put) {
            for (int cell = 0; cell < std::ssize(cells); ++cell)
              for (const int node : cells[cell].corners)
                if (node >= 0 && marked[node]) put(node, cell);
          }};
}

std::vector<int> fans_around(const std::vector<Cell>& cells, std::span<const int> around,
                             int vertex, const std::function<bool(const FaceKey&)>& is_cut) {
  Sets sets(around.size());
  std::map<FaceKey, int> seen;
  for (int k = 0; k < std::ssize(around); ++k) {
    for (const std::vector<int>& face : reference(cells[around[k]].shape).faces) {
      const FaceKey key = key_of(cells[around[k]], face);
      if (std::ranges::count(key, vertex) > 0 && !is_cut(key))
        sets.join(k, seen.try_emplace(key, k).first->second);
    }
  }
  std::vector<int> fans(around.size());
  for (int k = 0; k < std::ssize(around); ++k) fans[k] = sets.find(k);
  return fans;
}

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
    const std::vector<int> fans = fans_around(
        before, around[vertex], vertex, [&](const FaceKey& key) { return cuts.contains(key); });
    std::map<int, int> copies{{0, vertex}};
    for (std::size_t k = 0; k < fans.size(); ++k) {
      const auto [copy, added] = copies.try_emplace(fans[k], static_cast<int>(mesh.nodes.size()));
      if (const Point place = mesh.nodes[vertex]; added) mesh.nodes.push_back(place);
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

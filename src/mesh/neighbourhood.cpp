#include <tuple>

#include "mesh/file.hpp"

namespace ltn::mesh {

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

std::vector<int> cells_at_clumps(const std::vector<Cell>& cells,
                                 const std::vector<int>& node_clumps, Sets* sets) {
  if (node_clumps.empty()) return {};
  std::vector<int> firsts(std::ranges::max(node_clumps) + 1, -1);
  for (int cell = 0; cell < std::ssize(cells); ++cell) {
    for (const int node : cells[cell].corners) {
      if (node < 0 || node >= std::ssize(node_clumps) || node_clumps[node] < 0) continue;
      int& first = firsts[node_clumps[node]];
      if (first < 0) first = cell;
      if (sets != nullptr) sets->join(cell, first);
    }
  }
  return firsts;
}

std::vector<bool> nodes_at(const std::vector<Point>& nodes, std::vector<Point> places) {
  const auto before = [](const Point& a, const Point& b) {
    return std::tie(a.x, a.y, a.z) < std::tie(b.x, b.y, b.z);
  };
  std::ranges::sort(places, before);
  std::vector<bool> marked(nodes.size());
  for (std::size_t node = 0; node < nodes.size(); ++node)
    marked[node] = std::ranges::binary_search(places, nodes[node], before);
  return marked;
}

void grow_marks(const std::vector<Cell>& cells, std::vector<bool>& marked) {
  const std::vector<bool> before = marked;
  for (const Cell& cell : cells) {
    if (!touches(cell, before)) continue;
    for (const int node : cell.corners)
      if (node >= 0) marked[node] = true;
  }
}

}  // namespace ltn::mesh

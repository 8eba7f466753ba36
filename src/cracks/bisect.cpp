#include "cracks/bisect.hpp"

#include <queue>

namespace ltn::cracks {
namespace {

/// Halves an edge, and before it any much longer one of its cells; else those would grow ever
/// flatter. Calls `added` for each new vertex, and returns false if it could not.
bool halve(const EditableMesh& cells, const EdgeSplit& split, int a, int b,
           const std::function<void(int)>& added) {
  if (!cells.is_editable(a) || !cells.is_editable(b)) return false;
  const auto length = [&](int from, int to) { return norm(cells.place(from) - cells.place(to)); };
  for (;;) {
    std::array<int, 2> longest{a, b};
    for (const int cell : cells.cells_with(std::array{a, b}))
      for (const int from : cells.corners(cell))
        for (const int to : cells.corners(cell))
          if (length(from, to) > length(longest[0], longest[1])) longest = {from, to};
    if (length(longest[0], longest[1]) <= 1.25 * length(a, b)) break;
    if (!halve(cells, split, longest[0], longest[1], added)) return false;
  }
  const int vertex = split(a, b, 0.5 * (cells.place(a) + cells.place(b)));
  if (vertex >= 0) added(vertex);
  return vertex >= 0;
}

}  // namespace

void bisect(const EditableMesh& cells, const EdgeTest& is_too_long, const EdgeSplit& split) {
  std::priority_queue<std::tuple<double, int, int>> waiting;
  const auto offer = [&](int vertex) {
    for (const int other : cells.neighbours(vertex)) {
      if (other > vertex || !cells.is_editable(other)) continue;
      const double length = norm(cells.place(vertex) - cells.place(other));
      if (is_too_long(vertex, 0.5 * (cells.place(vertex) + cells.place(other)), length))
        waiting.emplace(length, vertex, other);
    }
  };
  for (int vertex = 0; vertex < cells.vertex_count(); ++vertex)
    if (cells.is_editable(vertex)) offer(vertex);
  while (!waiting.empty()) {
    const auto [length, a, b] = waiting.top();
    waiting.pop();
    halve(cells, split, a, b, offer);
  }
}

}  // namespace ltn::cracks

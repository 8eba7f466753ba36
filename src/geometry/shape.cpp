#include "geometry/shape.hpp"

#include <bit>

namespace ltn {
namespace {

unsigned mask_of(const std::vector<int>& corners) {
  unsigned mask = 0;
  for (const int corner : corners) mask |= 1U << corner;
  return mask;
}

Reference make(int dimension, std::vector<Point> corners, std::vector<std::vector<int>> faces,
               const std::vector<std::vector<int>>& midpoints) {
  const bool simplex = static_cast<int>(corners.size()) == dimension + 1;
  Reference cell{dimension, simplex, std::move(corners), std::move(faces), {}, {}};
  for (int corner = 0; corner < cell.corner_count(); ++corner) cell.nodes.push_back(1U << corner);
  for (const auto& between : midpoints) {
    cell.nodes.push_back(mask_of(between));
    if (between.size() == 2) cell.edges.push_back({between[0], between[1]});
  }
  return cell;
}

}  // namespace

bool Reference::on_face(int node, int face) const {
  return (nodes[node] & ~mask_of(faces[face])) == 0;
}

const Reference& reference(Shape shape) {
  // clang-format off
  static const std::array<Reference, shape_count> cells{
      make(2, {{0, 0}, {1, 0}, {0, 1}}, {{0, 1}, {1, 2}, {2, 0}}, {{0, 1}, {1, 2}, {2, 0}}),
      make(2, {{0, 0}, {1, 0}, {1, 1}, {0, 1}}, {{0, 1}, {1, 2}, {2, 3}, {3, 0}},
           {{0, 1}, {1, 2}, {2, 3}, {3, 0}, {0, 1, 2, 3}}),
      make(3, {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}},
           {{0, 2, 1}, {0, 1, 3}, {0, 3, 2}, {1, 2, 3}},
           {{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}}),
      make(3, {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {1, 1, 1}, {0, 1, 1}},
           {{0, 4, 7, 3}, {1, 2, 6, 5}, {0, 1, 5, 4}, {3, 7, 6, 2}, {0, 3, 2, 1}, {4, 5, 6, 7}},
           {{0, 1}, {1, 2}, {2, 3}, {3, 0}, {4, 5}, {5, 6}, {6, 7}, {7, 4}, {0, 4}, {1, 5}, {2, 6},
            {3, 7}, {0, 4, 7, 3}, {1, 2, 6, 5}, {0, 1, 5, 4}, {3, 7, 6, 2}, {0, 3, 2, 1},
            {4, 5, 6, 7}, {0, 1, 2, 3, 4, 5, 6, 7}}),
      make(3, {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {0, 1, 1}},
           {{0, 2, 1}, {3, 4, 5}, {0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}},
           {{0, 1}, {1, 2}, {2, 0}, {3, 4}, {4, 5}, {5, 3}, {0, 3}, {1, 4}, {2, 5}, {0, 1, 4, 3},
            {1, 2, 5, 4}, {2, 0, 3, 5}}),
      make(3, {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0, 0, 1}},
           {{0, 3, 2, 1}, {0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}},
           {{0, 1}, {1, 2}, {2, 3}, {3, 0}, {0, 4}, {1, 4}, {2, 4}, {3, 4}, {0, 1, 2, 3}})};
  // clang-format on
  return cells[static_cast<int>(shape)];
}

Point mean_of(std::span<const Point> corners, unsigned mask) {
  Point sum;
  for (std::size_t i = 0; i < corners.size(); ++i)
    if (mask >> i & 1U) sum += corners[i];
  return sum / std::popcount(mask);
}

}  // namespace ltn

#include "geometry/piece.hpp"

#include <numbers>

namespace ltn {
namespace {

/// The corners of the unit cube, by x + 2y + 4z, as corners of a piece. Other shapes are cubes
/// that have collapsed.
std::array<int, 8> cube_corners(const Piece& piece) {
  if (piece.dimension < 2) return {0, piece.dimension, 0, piece.dimension};
  if (piece.count == piece.dimension + 1) return {0, 1, 2, 2, 3, 3, 3, 3};
  if (piece.count == 5) return {0, 1, 3, 2, 4, 4, 4, 4};
  if (piece.count == 6) return {0, 1, 2, 2, 3, 4, 5, 5};
  return {0, 1, 3, 2, 4, 5, 7, 6};
}

}  // namespace

void subdivide(const Piece& piece, int times, std::vector<Piece>& parts) {
  if (times <= 0 || piece.dimension == 0) return parts.push_back(piece);
  Piece middle = piece;
  for (int kept = 0; kept < piece.count; ++kept) {
    Piece part = piece;
    for (int i = 0; i < piece.count; ++i)
      part.corners[i] = 0.5 * (piece.corners[kept] + piece.corners[i]);
    if (piece.count == 4) part.corners[(kept + 2) % 4] = piece.centre();
    middle.corners[kept] = part.corners[(kept + 1) % piece.count];
    subdivide(part, times - 1, parts);
  }
  if (piece.count == 3) subdivide(middle, times - 1, parts);
}

void add_samples(const Piece& piece, int panels, Samples& samples) {
  const std::array<int, 8> at = cube_corners(piece);
  const auto count = [&](int axis) { return axis < piece.dimension ? 2 * panels : 1; };
  const auto coordinate = [&](int axis, int k) {
    const int panel = k / 2;
    const double offset = (k % 2 == 0 ? -0.5 : 0.5) * std::numbers::inv_sqrt3;
    return axis < piece.dimension ? (panel + 0.5 + offset) / panels : 0;
  };
  const auto mix = [](const Point& a, const Point& b, double s) { return a + s * (b - a); };
  const double share = 1.0 / (count(0) * count(1) * count(2));
  for (int k = 0; k < count(2); ++k) {
    std::array<Point, 4> layer;
    std::array<Point, 4> rise;
    for (int c = 0; c < 4; ++c) {
      rise[c] = piece.corners[at[c + 4]] - piece.corners[at[c]];
      layer[c] = piece.corners[at[c]] + coordinate(2, k) * rise[c];
    }
    for (int j = 0; j < count(1); ++j) {
      const double t = coordinate(1, j);
      const Point left = mix(layer[0], layer[2], t);
      const Point along = mix(layer[1], layer[3], t) - left;
      for (int i = 0; i < count(0); ++i) {
        const double s = coordinate(0, i);
        const Point area = cross(along, mix(layer[2] - layer[0], layer[3] - layer[1], s));
        const Point up = mix(mix(rise[0], rise[2], t), mix(rise[1], rise[3], t), s);
        const double size = piece.dimension == 3   ? std::abs(dot(area, up))
                            : piece.dimension == 2 ? norm(area)
                            : piece.dimension == 1 ? norm(along)
                                                   : 1;
        samples.places.push_back(left + s * along);
        samples.weights.push_back(share * size);
      }
    }
  }
}

}  // namespace ltn

#pragma once

#include <optional>
#include <vector>

#include "bonds/walls.hpp"

namespace ltn::paper {

/// A place on a wall, as the fraction of the way from its first corner to its second.
struct Foot {
  int wall = 0;
  double along = 0;
};

enum Direction { backward, forward };  // forward has the body on its left

/// A corner, and the foot of some point on each of its two sides.
struct Corner {
  Point place;
  std::array<int, 2> walls{};  ///< those that meet there, in forward order
  std::array<Foot, 2> feet;
};

/// Some of the walls of 2D bodies, joined into smooth sides that meet at corners. A vertex that
/// turns by more than 30° is a corner. No answer depends on the order of the walls.
class Outline {
 public:
  /// Throws an InputError where more than two of the `members` meet.
  Outline(const bonds::Walls& walls, const std::vector<bool>& members);

  bool has(int wall) const { return links_[wall].member; }

  Foot project(const Point& x, int wall) const;
  Point place(const Foot& foot) const;
  double distance(const Point& x, int wall) const { return norm(place(project(x, wall)) - x); }

  /// Of the curve through the vertices; positive where the body is convex. It is the smaller of
  /// the values at the wall's ends, so that a lone kink does not bend the straight walls beside it.
  double curvature(int wall) const;
  Point normal(const Foot& foot) const;

  /// The same place on the next wall of the side, if the foot is on a vertex between two.
  std::optional<Foot> twin(const Foot& foot) const;

  /// Moves a foot along its side, at most to the end, and returns how far it went.
  double slide(Foot& foot, Direction direction, double length) const;

  /// Whether the outline ends at the foot of x, and x lies beyond that end.
  bool ends_before(const Point& x, const Foot& foot) const;

  bool ends_in_corner(int wall, Direction direction) const;

  /// The corner at one end of the side of `foot`, if it is within `range` of x. The walls on the
  /// way to it, and those of its other side within that range, are added to `seen`.
  std::optional<Corner> find_corner(const Point& x, const Foot& foot, Direction direction,
                                    double range, std::vector<int>& seen) const;

 private:
  struct Link {
    bool member = false;
    std::array<int, 2> next{-1, -1};    // in each direction
    std::array<int, 2> smooth{-1, -1};  // the same, unless there is a corner between
  };

  /// Follows a side until it ends or leaves the range, and returns the last wall.
  int follow(const Point& x, int wall, Direction direction, double range,
             std::vector<int>& seen) const;

  const bonds::Walls& walls_;
  std::vector<Link> links_;
};

}  // namespace ltn::paper

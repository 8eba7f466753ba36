#pragma once

#include <petscsys.h>

#include <array>
#include <span>
#include <vector>

#include "domain/medium.hpp"
#include "geometry/tree.hpp"
#include "mesh/territories.hpp"

namespace ltn::bonds {

/// A boundary facet of a body.
struct Wall {
  Facet facet;
  std::array<PetscInt, 4> points{};  ///< the cloud's ids of its corners
  int patch = 0;
  int body = 0;
};

/// Tells the faces that count as walls.
using WallFilter = std::function<bool(const domain::Patch&)>;
inline bool stops_bonds(const domain::Patch& patch) { return !patch.is_open; }

/// The walls of this rank's cells.
std::vector<Wall> own_walls(const domain::Medium& medium, const WallFilter& counts = stops_bonds);

/// The walls near some places, in no particular order.
class Walls {
 public:
  explicit Walls(std::vector<Wall> walls) : walls_(std::move(walls)), tree_(facet_tree(walls_)) {}

  /// Collective. Keeps those of all ranks that may touch one of this rank's `balls`, with their
  /// copies in the cells round a periodic one.
  Walls(const domain::Medium& medium, std::vector<Ball> balls,
        const WallFilter& counts = stops_bonds);

  const Wall& operator[](int i) const { return walls_[i]; }
  int size() const { return static_cast<int>(walls_.size()); }

  /// Replaces `found` by the walls that may come within `distance` of x.
  void near(const Point& x, double distance, std::vector<int>& found) const {
    tree_.near(x, distance, found);
  }

  /// Whether some of these may face each other, as a `View` needs to hide anything.
  bool may_hide(std::span<const int> some) const;

 private:
  std::vector<Wall> walls_;
  BallTree tree_;
};

/// What cracks and gaps hide from one place. A path is cut when it leaves its body through one wall
/// and comes back through another that faces it; without this a slit thinner than δ would conduct
/// heat. Both ends of a path must lie off the walls, slightly inside the body.
class View {
 public:
  explicit View(const Walls& walls) : walls_(walls) {}

  static constexpr int any_body = -1;
  void look_from(const Point& eye, int body, double distance);

  /// True if nothing can be hidden, which is so almost everywhere.
  bool is_clear() const { return entrances_.empty(); }

  bool hides(const Point& x) const { return !is_clear() && is_cut(eye_, x); }

  /// For a path with one end at the eye. Rounding can make the answer depend on its direction.
  bool is_cut(const Point& from, const Point& to) const;

 private:
  /// A wall, with the cone in which the eye sees it.
  struct Seen {
    int wall;
    Point centre;  // from the eye
    double limit;  // a direction misses it unless its product with `centre` is above this
  };

  bool face_each_other(int exit, int entrance) const;

  const Walls& walls_;
  Point eye_;
  std::vector<int> near_;
  std::vector<Seen> exits_, entrances_;  // the walls that the eye is behind, and before
};

}  // namespace ltn::bonds

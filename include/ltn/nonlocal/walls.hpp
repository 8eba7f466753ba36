#pragma once

#include <petscsys.h>

#include <array>
#include <span>
#include <vector>

#include "ltn/mesh/tree.hpp"

namespace ltn::nonlocal {

/// A boundary facet of a body.
struct Wall {
  mesh::Facet facet;
  std::array<PetscInt, 4> points{};  ///< the cloud's ids of its corners
  int patch = 0;
  int body = 0;
};

/// The walls near this rank's points, in no particular order.
class Walls {
 public:
  Walls() = default;
  explicit Walls(std::vector<Wall> walls)
      : walls_(std::move(walls)), tree_(mesh::facet_tree(walls_)) {}

  const Wall& operator[](int i) const { return walls_[i]; }
  int size() const { return static_cast<int>(walls_.size()); }

  /// Replaces `found` by the walls that may come within `distance` of x.
  void near(const Point& x, double distance, std::vector<int>& found) const {
    tree_.near(x, distance, found);
  }

 private:
  std::vector<Wall> walls_;
  mesh::BallTree tree_;
};

/// What cracks hide from one place. A path is cut when it crosses two walls that face each other;
/// without this a slit thinner than δ would conduct heat. Both ends of a path must lie off the
/// walls, slightly inside the body.
class View {
 public:
  explicit View(const Walls& walls) : walls_(walls) {}

  void look_from(const Point& eye, int body, double distance);

  /// True if nothing can be hidden, which is so almost everywhere.
  bool is_clear() const { return near_.empty(); }

  bool hides(const Point& x) const { return !is_clear() && is_cut(x); }

 private:
  bool is_cut(const Point& x) const;
  bool face_each_other(std::span<const int> walls) const;

  const Walls& walls_;
  Point eye_;
  std::vector<int> near_;
  mutable std::vector<int> crossed_;
};

}  // namespace ltn::nonlocal

#pragma once

#include <map>
#include <set>

#include "solid/nodes.hpp"

namespace ltn::solid {

/// The displacements that are given: on boundaries, at points and curves, and on an axis. A node
/// may be held in some directions and free in others. All but the accessors are collective.
class Supports {
 public:
  /// The arguments must outlive this object. It needs nodes that are connected only from `connect`
  /// on.
  Supports(const space::Discretisation& discretisation, const Nodes& nodes);

  /// For each node of each side, whether anything holds it.
  std::array<std::vector<bool>, 2> marks() const;

  void connect();

  std::set<std::string> names() const;

  /// The projection on the directions in which a leader is free; null if it is in all.
  const Matrix3* freedom(int node) const {
    return slots_[node] < 0 ? nullptr : &held_[slots_[node]].freedom;
  }

  /// Removes what is held from a vector.
  void clear(Vec values) const;

  /// Gives that its values at a time.
  void impose(double time, Vec displacements) const;

  /// The force of each named support on the part. `unbalanced` has those that are left over at the
  /// nodes.
  std::map<std::string, Point> forces(Vec unbalanced) const;

 private:
  /// The places at which one formula holds the nodes.
  struct Hold {
    const problem::Field* value;  // null for zero
    int axis;                     // 3 for the normal
    std::vector<std::string> names;
    std::vector<int> nodes{};
    std::vector<Point> places{}, normals{};

    Vector3 direction(std::size_t k) const {
      return axis == 3 ? vector_of(normals[k]) : Vector3::Unit(axis);
    }
  };

  struct Held {
    int node;
    Matrix3 freedom;
    /// From the sums of value times direction, along the axes and along normals, to its
    /// displacement.
    Matrix3 by_axes, by_normals;
    Matrix3 sharing;  // from its reaction to what each direction takes
  };

  void add_faces(space::SideIndex side);
  void add_figure(const domain::Support& support);

  const space::Discretisation& discretisation_;
  const Nodes& nodes_;
  std::vector<Hold> holds_;  // the same list on all ranks
  std::vector<Held> held_;
  std::vector<int> slots_;  // of each node in that, or -1
};

}  // namespace ltn::solid

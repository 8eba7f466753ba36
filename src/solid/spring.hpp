#pragma once

#include "solid/nodes.hpp"
#include "solid/softening.hpp"

namespace ltn::solid {

/// How a bond's extension follows from the displacements.
struct Strut {
  std::array<int, 2> ends;
  Vector3 direction;
  double hoop = 0;  ///< about an axis, its extension when both ends move outwards, over 2

  double stretch(const Vectors& d) const {
    return direction.dot(d[ends[1]] - d[ends[0]]) + hoop * (d[ends[0]][0] + d[ends[1]][0]);
  }
  /// The transpose of that.
  void pull(double force, Vectors& forces) const {
    forces[ends[0]] -= force * direction;
    forces[ends[1]] += force * direction;
    if (hoop == 0) return;
    for (const int end : ends) forces[end][0] += force * hoop;
  }
};

/// A bond that bears load, with its law and its state.
struct Spring : Strut {
  int bond = 0;
  double length = 0;
  double worth = 0;  ///< its fracture energy
  double rest = 0;   ///< its extension when it is free
  double stiffness = 0;
  double facing = 1;  ///< the share of that which it keeps for pressure, once it is broken
  Softening law{};
  double share = 0;               ///< a half for each end that is awake
  double spent = 0;               ///< of its worth
  double extension = 0, aim = 0;  ///< as `Springs::aim` has left them
  double present = 0;             ///< its stiffness, with its share and its damage
  int change = -1;                ///< where a change of that is noted
  bool is_shut = false;

  double extension_at(const Vectors& d) const { return stretch(d) - rest; }
  double stiffness_for(double used, bool shut) const {
    return share * facing * stiffness * (shut || used == 0 ? 1 : law.secant(used));
  }
  double spent_at(double pulled) const {
    return share == 1 && pulled > law.elastic ? std::max(spent, law.spent_at(pulled)) : spent;
  }
};

}  // namespace ltn::solid

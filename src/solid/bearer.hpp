#pragma once

#include <functional>

#include "solid/nodes.hpp"

namespace ltn::solid {

/// Takes the stiffness between some nodes. It calls `fill` with a matrix of zeros, that has the
/// components of each node side by side, unless it wants only the nodes.
using Stiffness = Eigen::Map<Eigen::MatrixXd>;
using BlockSink =
    std::function<void(std::span<const int> nodes, const std::function<void(Stiffness&)>& fill)>;

/// Something that bears load: cells, joints or bonds. Between two changes of its own it is linear.
/// Each part of it counts on one rank only, and no function communicates.
class Bearer {
 public:
  virtual ~Bearer() = default;

  /// Adds the forces that it exerts on the nodes.
  virtual void add_forces(const Vectors& displacements, Vectors& forces) const = 0;

  /// Gives the present stiffness of its parts.
  virtual void give_blocks(const BlockSink& sink) const = 0;

  /// The next two refer to the stiffness as it was when this was last called.
  virtual void mark_assembled() {}
  /// How many parts have changed since.
  virtual std::size_t changes() const { return 0; }
  /// result += the change in the stiffness, times x.
  virtual void add_change(const Vectors& /*x*/, Vectors& /*result*/) const {}
};

}  // namespace ltn::solid

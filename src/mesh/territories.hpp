#pragma once

#include <mpi.h>

#include <array>
#include <functional>

#include "geometry/boxes.hpp"
#include "petsc/exchange.hpp"

namespace ltn::mesh {

/// Where the balls of each rank are. A rank's balls may lie in several pieces, so one box would
/// attract far more than it needs. So all ranks know only its one box, and those that come near
/// ask it for a small tree of boxes.
class Territories {
 public:
  /// Collective.
  Territories(MPI_Comm comm, std::vector<Ball> mine);

  /// Collective. For each rank, the indices below `count` whose `ball(index)` reaches its
  /// territory.
  petsc::Mail<int> reached_by(int count, const std::function<Ball(int)>& ball,
                              bool this_rank_too) const;

  /// Collective. Sends each record to the ranks that `ball(record)` reaches, this one included.
  template <class Item, class Function>
  petsc::Mail<Item> send(const std::vector<Item>& records, Function ball) const {
    petsc::Mail<Item> mail;
    const auto reached = reached_by(
        static_cast<int>(records.size()), [&](int i) { return ball(records[i]); }, true);
    for (const auto& [to, indices] : reached)
      for (const int i : indices) mail[to].push_back(records[i]);
    return petsc::exchange(comm_, mail);
  }

  /// A complete binary tree, stored as a heap.
  using Tree = std::array<BoundingBox, 31>;

 private:
  MPI_Comm comm_;
  Tree own_;
  std::vector<BoundingBox> boxes_;
};

}  // namespace ltn::mesh

#pragma once

#include <mpi.h>

#include <array>
#include <functional>

#include "geometry/boxes.hpp"
#include "petsc/exchange.hpp"

namespace ltn::mesh {

/// Where the balls of each rank are. A rank's balls may lie in several pieces, so one box would
/// attract far more than it needs; each gives a small tree of boxes instead.
class Territories {
 public:
  /// Collective.
  Territories(MPI_Comm comm, std::vector<Ball> mine);

  /// For each rank, the indices below `count` whose `ball(index)` reaches its territory.
  petsc::Mail<int> reached_by(int count, const std::function<Ball(int)>& ball,
                              bool this_rank_too) const;

  /// Collective. Sends each record to the ranks that `ball(record)` reaches, this one included.
  template <class Record, class Function>
  petsc::Mail<Record> send(const std::vector<Record>& records, Function ball) const {
    petsc::Mail<Record> mail;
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
  std::vector<Tree> trees_;
};

}  // namespace ltn::mesh

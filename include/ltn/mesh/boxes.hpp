#pragma once

#include <mpi.h>

#include <array>
#include <limits>
#include <span>
#include <vector>

#include "ltn/petsc/exchange.hpp"
#include "ltn/problem/point.hpp"

namespace ltn::mesh {

struct BoundingBox {
  static constexpr double huge = std::numeric_limits<double>::infinity();
  Point low{huge, huge, huge};
  Point high{-huge, -huge, -huge};

  void include(const Point& x);
  /// Infinite if either box is empty.
  double squared_distance(const BoundingBox& other) const;
};

BoundingBox box_around(std::span<const Point> points);

/// The indices of the points along a Morton curve, so that near indices are near places.
std::vector<int> curve_order(std::span<const Point> points);

struct Ball {
  Point centre;
  double radius = 0;
};

std::vector<Ball> balls_around(std::span<const Point> centres, double radius);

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

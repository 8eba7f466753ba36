#pragma once

#include "space/locate.hpp"

namespace ltn::space {

/// A field on a mesh of its own, of which this rank holds some cells.
struct Snapshot {
  struct Cell {
    std::int64_t id;
    std::size_t first;  ///< of its nodes in `connectivity`
    Shape shape;
    int order;
  };
  std::vector<Cell> cells;
  std::vector<int> connectivity;
  std::vector<Point> places;  ///< of the nodes
  std::vector<double> values;
};

/// Collective, as is the next.
Snapshot snapshot_of(const Discretisation& discretisation, Vec values);

/// Its values at the nodes of a discretisation, within their own range. A node on a face of a crack
/// takes that of its own side. Calls `refuse`, on one rank, with a place that it does not cover.
petsc::Vector transferred(const Snapshot& snapshot, const Discretisation& discretisation,
                          const std::function<void(const Point&)>& refuse);

}  // namespace ltn::space

#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "mesh/side.hpp"
#include "petsc/route.hpp"

namespace ltn::io {

/// Moves the values of one side's nodes between the solver's order and that of the files,
/// `mesh::natural_order`, of which each rank holds one block.
class SideOrdering {
 public:
  /// Collective. `natural` is the place in the files of each node that this rank owns.
  SideOrdering(MPI_Comm comm, std::span<const std::int64_t> natural);

  std::int64_t total() const { return total_; }
  std::int64_t first() const { return first_; }  ///< where this rank's block begins
  int count() const { return count_; }           ///< its length
  int owned() const { return owned_; }           ///< the nodes that this rank owns

  /// Collective. From the values of the owned nodes, so many for each, to this rank's block; and
  /// back.
  std::vector<double> to_block(std::span<const double> values, int width = 1) const;
  void from_block(std::span<const double> block, std::span<double> values) const;

 private:
  int owned_;
  std::int64_t total_;
  std::int64_t length_;  // of all blocks but the last ones
  std::int64_t first_;
  int count_;
  petsc::Route route_;
  std::vector<std::int64_t> arrivals_;  // the places of the nodes that the route brings here
};

/// The first components of each vector, one vector after another.
std::vector<double> components_of(std::span<const Point> vectors, int dimension);

/// An ordering for a state: a Vec that holds, on each rank, the owned nodes of the nonlocal side
/// and then those of the local side. It keeps no reference to the sides.
struct Ordering {
  /// Collective.
  Ordering(MPI_Comm communicator, const mesh::Side& nonlocal, const mesh::Side& local);

  /// Collective. This rank's block of each side, and back.
  std::array<std::vector<double>, 2> to_blocks(Vec state) const;
  petsc::Vector from_blocks(const std::array<std::vector<double>, 2>& blocks) const;

  MPI_Comm comm;
  std::array<SideOrdering, 2> sides;  ///< nonlocal, local
};

}  // namespace ltn::io

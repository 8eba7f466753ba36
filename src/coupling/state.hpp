#pragma once

#include <array>
#include <vector>

#include "mesh/side.hpp"
#include "petsc/matrix.hpp"

namespace ltn::coupling {

/// Indices of the two sides.
enum SideIndex { cloud_side, cell_side };
constexpr std::array both_sides{cloud_side, cell_side};

/// A state holds, on each rank, the owned nodes of the cloud and then those of the elements.
class StateLayout {
 public:
  /// Collective, as are the rest.
  StateLayout(const mesh::Side& cloud, const mesh::Side& cells);

  MPI_Comm comm() const { return comm_; }
  int owned() const { return owned_[0] + owned_[1]; }
  int owned(SideIndex side) const { return owned_[side]; }
  /// Where a side begins among this rank's entries.
  int offset(SideIndex side) const { return side == cloud_side ? 0 : owned_[0]; }
  /// The global index of this rank's first entry.
  PetscInt first() const { return first_ids_[0] + first_ids_[1]; }
  /// The global index of the node of a side with this id.
  PetscInt index(SideIndex side, PetscInt id) const;

  petsc::Vector make_state() const { return petsc::zeros_like(layout_); }
  petsc::Handle<IS> indices(SideIndex side) const;

  /// Adds the entries of a block, times `scale`, to those of a matrix on states.
  void add_block(petsc::Rows& rows, Mat block, SideIndex row_side, SideIndex column_side,
                 double scale = 1) const;
  petsc::Matrix assemble(petsc::Rows& rows) const { return rows.assemble(comm_, owned(), owned()); }

 private:
  template <class>
  friend class Halves;
  using Views = std::array<petsc::Vector, 2>;

  std::span<const PetscInt> ranges(SideIndex side) const;
  Views take_views() const;

  MPI_Comm comm_;
  std::array<int, 2> owned_;
  std::array<PetscInt, 2> first_ids_;
  mutable std::vector<Views> spare_;  // making a vector communicates, so they are used again
  Views shapes_;
  petsc::Vector layout_;  // of a state, without entries
};

/// The two sides' entries of a state, as vectors that share its storage.
template <class Value>
class Halves {
 public:
  Halves(const StateLayout& layout, Vec state)
      : layout_(layout), entries_(state), views_(layout.take_views()) {
    for (const SideIndex side : both_sides)
      petsc::check(VecPlaceArray(views_[side], entries_.data() + layout.offset(side)));
  }
  Halves(const Halves&) = delete;
  Halves& operator=(const Halves&) = delete;
  ~Halves() {
    for (Vec view : views_) static_cast<void>(VecResetArray(view));
    layout_.spare_.push_back(std::move(views_));
  }

  Vec operator[](SideIndex side) const { return views_[side]; }

 private:
  const StateLayout& layout_;
  petsc::Entries<Value> entries_;
  StateLayout::Views views_;
};

using ReadHalves = Halves<const double>;
using WriteHalves = Halves<double>;

}  // namespace ltn::coupling

#include "coupling/state.hpp"

#include <algorithm>

namespace ltn::coupling {

using petsc::check;

StateLayout::StateLayout(const mesh::Side& cloud, const mesh::Side& cells)
    : comm_(cloud.comm),
      owned_{cloud.owned, cells.owned},
      first_ids_{cloud.first_id, cells.first_id},
      shapes_(take_views()) {
  check(VecCreateMPIWithArray(comm_, 1, owned(), PETSC_DECIDE, nullptr, layout_.out()));
}

StateLayout::Views StateLayout::take_views() const {
  Views views;
  if (spare_.empty()) {
    for (const SideIndex side : both_sides)
      check(
          VecCreateMPIWithArray(comm_, 1, owned_[side], PETSC_DECIDE, nullptr, views[side].out()));
  } else {
    views = std::move(spare_.back());
    spare_.pop_back();
  }
  return views;
}

std::span<const PetscInt> StateLayout::ranges(SideIndex side) const {
  const PetscInt* starts = nullptr;
  check(VecGetOwnershipRanges(shapes_[side], &starts));
  return {starts, static_cast<std::size_t>(petsc::size(comm_)) + 1};
}

PetscInt StateLayout::index(SideIndex side, PetscInt id) const {
  if (id >= first_ids_[side] && id < first_ids_[side] + owned_[side])
    return first() + offset(side) + id - first_ids_[side];
  const auto owner = std::ranges::upper_bound(ranges(side), id) - ranges(side).begin() - 1;
  return id + (side == cloud_side ? ranges(cell_side)[owner] : ranges(cloud_side)[owner + 1]);
}

petsc::Handle<IS> StateLayout::indices(SideIndex side) const {
  petsc::Handle<IS> result;
  check(ISCreateStride(comm_, owned_[side], first() + offset(side), 1, result.out()));
  return result;
}

void StateLayout::add_block(petsc::Rows& rows, Mat block, SideIndex row_side, SideIndex column_side,
                            double scale) const {
  MatInfo info{};
  check(MatGetInfo(block, MAT_LOCAL, &info));
  const auto entries = static_cast<std::size_t>(info.nz_used);
  rows.reserve(std::min<std::size_t>(owned_[row_side], entries), entries);
  petsc::for_each_row(block, [&](PetscInt row, auto columns, auto values) {
    const PetscInt at = index(row_side, row);
    for (std::size_t k = 0; k < columns.size(); ++k)
      rows.add(at, index(column_side, columns[k]), scale * values[k]);
  });
}

}  // namespace ltn::coupling

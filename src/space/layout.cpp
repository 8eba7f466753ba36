#include "space/layout.hpp"

#include <algorithm>

namespace ltn::space {

using petsc::check;

Layout::Layout(MPI_Comm comm, std::vector<Field> fields) : comm_(comm), fields_(std::move(fields)) {
  for (const Field& field : fields_)
    offsets_.push_back(offsets_.back() + field.block * static_cast<int>(field.places.size()));
  spare_.push_back(take_views());
  for (Vec view : spare_[0]) {
    const PetscInt* starts = nullptr;
    check(VecGetOwnershipRanges(view, &starts));
    ranges_.emplace_back(starts, starts + petsc::size(comm) + 1);
    first_ids_.push_back(starts[petsc::rank(comm)]);
    first_ += first_ids_.back();
  }
  check(VecCreateMPIWithArray(comm_, 1, owned(), PETSC_DECIDE, nullptr, whole_.out()));
}

Layout::Views Layout::take_views() const {
  Views views;
  if (spare_.empty()) {
    for (int field = 0; field < std::ssize(fields_); ++field)
      check(VecCreateMPIWithArray(comm_, fields_[field].block, owned(field), PETSC_DECIDE, nullptr,
                                  views.emplace_back().out()));
  } else {
    views = std::move(spare_.back());
    spare_.pop_back();
  }
  return views;
}

std::vector<int> Layout::present() const {
  std::vector<int> fields;
  for (int field = 0; field < std::ssize(fields_); ++field)
    if (ranges_[field].back() > 0) fields.push_back(field);
  return fields;
}

PetscInt Layout::index(int field, PetscInt id) const {
  if (id >= first_ids_[field] && id < first_ids_[field] + owned(field))
    return first_ + offset(field) + id - first_ids_[field];
  const auto owner = std::ranges::upper_bound(ranges_[field], id) - ranges_[field].begin() - 1;
  for (int other = 0; other < std::ssize(fields_); ++other)
    if (other != field) id += ranges_[other][other < field ? owner + 1 : owner];
  return id;
}

const Point& Layout::place_of(int entry) const {
  const auto field = std::ranges::upper_bound(offsets_, entry) - offsets_.begin() - 1;
  return fields_[field].places[(entry - offsets_[field]) / fields_[field].block];
}

Point Layout::place_of_largest(Vec values) const {
  PetscInt index = 0;
  double largest = 0;
  check(VecMax(values, &index, &largest));
  const bool mine = index >= first_ && index < first_ + owned();
  Point place = mine ? place_of(static_cast<int>(index - first_)) : Point{};
  petsc::broadcast(comm_, place, petsc::max(comm_, mine ? petsc::rank(comm_) : 0));
  return place;
}

petsc::Handle<IS> Layout::indices(int field) const {
  petsc::Handle<IS> result;
  check(ISCreateStride(comm_, owned(field), first() + offset(field), 1, result.out()));
  check(ISSetBlockSize(result, fields_[field].block));
  return result;
}

void Layout::add_block(petsc::Rows& rows, Mat block, int row_field, int column_field,
                       double scale) const {
  MatInfo info{};
  check(MatGetInfo(block, MAT_LOCAL, &info));
  const auto entries = static_cast<std::size_t>(info.nz_used);
  rows.reserve(std::min<std::size_t>(owned(row_field), entries), entries);
  petsc::for_each_row(block, [&](PetscInt row, auto columns, auto values) {
    const PetscInt at = index(row_field, row);
    for (std::size_t k = 0; k < columns.size(); ++k)
      rows.add(at, index(column_field, columns[k]), scale * values[k]);
  });
}

}  // namespace ltn::space

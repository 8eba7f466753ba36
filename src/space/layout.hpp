#pragma once

#include <string>
#include <vector>

#include "ltn/problem/point.hpp"
#include "petsc/matrix.hpp"

namespace ltn::space {

/// Values at the nodes of one mesh.
struct Field {
  std::string name;               ///< as PETSc's -fieldsplit_NAME_ options have it
  std::span<const Point> places;  ///< of the nodes that this rank owns
  int block = 1;                  ///< the values at each node, which lie side by side
  bool wide = false;              ///< its nodes are coupled to many others, as a cloud's are
};

/// How several fields share one distributed vector: each rank has its part of the first field, then
/// that of the second, and so on. A field may be empty.
class Layout {
 public:
  /// Collective, as is all that makes a PETSc object. The places must outlive this object.
  Layout(MPI_Comm comm, std::vector<Field> fields);

  MPI_Comm comm() const { return comm_; }
  const Field& field(int index) const { return fields_[index]; }
  /// The fields that have entries on any rank.
  std::vector<int> present() const;

  /// The number of this rank's entries: in all, and of one field.
  int owned() const { return offsets_.back(); }
  int owned(int field) const { return offsets_[field + 1] - offsets_[field]; }
  /// Where a field begins among this rank's entries.
  int offset(int field) const { return offsets_[field]; }
  /// The global index of this rank's first entry.
  PetscInt first() const { return first_; }
  /// The global index of what has the index `id` in a vector of that field alone.
  PetscInt index(int field, PetscInt id) const;
  /// Of one of this rank's entries.
  const Point& place_of(int entry) const;
  /// Collective. That of a vector's greatest entry.
  Point place_of_largest(Vec values) const;

  petsc::Vector make_vector() const { return petsc::zeros_like(whole_); }
  petsc::Handle<IS> indices(int field) const;

  /// Adds the entries of a matrix between two fields, times `scale`, to those of a whole one.
  void add_block(petsc::Rows& rows, Mat block, int row_field, int column_field,
                 double scale = 1) const;
  petsc::Matrix assemble(petsc::Rows& rows) const { return rows.assemble(comm_, owned(), owned()); }

 private:
  template <class>
  friend class FieldViews;
  using Views = std::vector<petsc::Vector>;

  Views take_views() const;

  MPI_Comm comm_;
  std::vector<Field> fields_;
  std::vector<int> offsets_{0};
  std::vector<std::vector<PetscInt>> ranges_;  // for each field, where each rank's part begins
  std::vector<PetscInt> first_ids_;            // and where this rank's does
  PetscInt first_ = 0;
  mutable std::vector<Views> spare_;  // making a vector communicates, so they are used again
  petsc::Vector whole_;               // without entries
};

/// The fields of a whole vector, as vectors that share its storage.
template <class Value>
class FieldViews {
 public:
  FieldViews(const Layout& layout, Vec whole)
      : layout_(layout), entries_(whole), views_(layout.take_views()) {
    for (int field = 0; field < std::ssize(views_); ++field)
      petsc::check(VecPlaceArray(views_[field], entries_.data() + layout.offset(field)));
  }
  FieldViews(const FieldViews&) = delete;
  FieldViews& operator=(const FieldViews&) = delete;
  ~FieldViews() {
    for (Vec view : views_) static_cast<void>(VecResetArray(view));
    layout_.spare_.push_back(std::move(views_));
  }

  Vec operator[](int field) const { return views_[field]; }

 private:
  const Layout& layout_;
  petsc::Entries<Value> entries_;
  Layout::Views views_;
};

using ReadFields = FieldViews<const double>;
using WriteFields = FieldViews<double>;

}  // namespace ltn::space

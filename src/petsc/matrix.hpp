#pragma once

#include <petscmat.h>

#include <cstdint>
#include <map>
#include <vector>

#include "petsc/vector.hpp"

namespace ltn::petsc {

using Matrix = Handle<Mat>;

/// Entries of a sparse matrix, by global indices. Rows may belong to other ranks, and entries in
/// the same place add up. It is cheapest to add each row in one go.
class Rows {
 public:
  void add(PetscInt row, PetscInt column, double value) {
    if (rows_.empty() || rows_.back() != row) {
      rows_.push_back(row);
      starts_.push_back(columns_.size());
    }
    columns_.push_back(column);
    values_.push_back(value);
  }

  /// Makes room for so many more, as growing step by step would need three times the memory.
  void reserve(std::size_t rows, std::size_t entries);

  /// Adds this rank's rows of a matrix.
  void add(Mat matrix);

  /// Replaces each row index, or each column index, by what `new_index` makes of it.
  template <class Map>
  void map_rows(Map new_index) {
    for (PetscInt& row : rows_) row = new_index(row);
  }
  template <class Map>
  void map_columns(Map new_index) {
    for (PetscInt& column : columns_) column = new_index(column);
  }

  /// Which indices were numbered from 0 on each rank, and are not global.
  enum class Own { neither, rows, columns };

  /// Collective. This rank owns `height` rows and `width` columns of the result. Frees the entries.
  Matrix assemble(MPI_Comm comm, PetscInt height, PetscInt width, Own own = Own::neither);

 private:
  std::vector<PetscInt> rows_;
  std::vector<std::size_t> starts_;
  std::vector<PetscInt> columns_;
  std::vector<double> values_;
};

/// An empty matrix with room, in each row, for so many entries in this rank's columns and beyond.
Matrix make_matrix(MPI_Comm comm, PetscInt width, std::span<const PetscInt> inside,
                   std::span<const PetscInt> outside);

/// The same for a symmetric matrix, of which only the diagonal and what lies above it is kept.
Matrix make_symmetric_matrix(MPI_Comm comm, std::span<const PetscInt> inside,
                             std::span<const PetscInt> outside);

/// Whether it is such a one.
bool is_half_stored(Mat matrix);

/// Collective. A matrix with all its entries: the same object, unless it is half stored.
Matrix fully_stored(Mat matrix);

void finish_assembly(Mat matrix);

/// Collective. Changes the diagonal, which it must have, so that the rows sum to zero.
void zero_row_sums(Mat matrix);

/// The compressed rows of a sequential matrix, or of the stored half of a symmetric one.
class Compressed {
 public:
  explicit Compressed(Mat matrix);
  Compressed(const Compressed&) = delete;
  Compressed& operator=(const Compressed&) = delete;
  ~Compressed();

  PetscInt rows = 0;
  const PetscInt* starts = nullptr;
  const PetscInt* columns = nullptr;
  const double* values = nullptr;

 private:
  Mat matrix_;
  bool half_;
};

Matrix copy_of(Mat matrix);

/// Collective. A matrix of the same size with only those rows at which `chosen` is 1, not 0.
Matrix chosen_rows(Mat matrix, Vec chosen);

Matrix product(Mat left, Mat right);

Matrix transposed(Mat matrix);

Vector diagonal_of(Mat matrix);

/// Collective. Calls `visit(row, columns, values)` for each of this rank's rows, by global indices.
void for_each_row(
    Mat matrix,
    const std::function<void(PetscInt, std::span<const PetscInt>, std::span<const double>)>& visit);

/// target += scale * term, whatever their patterns.
void add_to(Mat target, double scale, Mat term);

std::int64_t count_nonzeros(Mat matrix);

/// How many columns of each other rank this rank's rows use. PETSc does not tell for a symmetric
/// one.
std::map<int, PetscInt> remote_columns(Mat matrix);

/// A new vector that holds matrix * x.
Vector multiply(Mat matrix, Vec x);

}  // namespace ltn::petsc

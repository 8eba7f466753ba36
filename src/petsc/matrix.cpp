#include "petsc/matrix.hpp"

#include <algorithm>

#include "petsc/comm.hpp"
#include "petsc/memory.hpp"

namespace ltn::petsc {
namespace {

std::vector<PetscInt> capped_counts(Vec counts, PetscInt limit) {
  check(VecAssemblyBegin(counts));
  check(VecAssemblyEnd(counts));
  const Reading values(counts);
  std::vector<PetscInt> result(values.size());
  std::ranges::transform(values, result.begin(), [&](double count) {
    return static_cast<PetscInt>(std::min(count, static_cast<double>(limit)));
  });
  return result;
}

std::span<const PetscInt> ranges_of(MPI_Comm comm, Vec vector) {
  const PetscInt* ranges = nullptr;
  check(VecGetOwnershipRanges(vector, &ranges));
  return {ranges, static_cast<std::size_t>(size(comm)) + 1};
}

/// Otherwise PETSc takes runs of empty rows for dense blocks, and a product visits each of them.
void skip_empty_rows(Mat matrix) { check(MatSetOption(matrix, MAT_USE_INODES, PETSC_FALSE)); }

}  // namespace

void Rows::reserve(std::size_t rows, std::size_t entries) {
  const auto grow = [](auto& values, std::size_t more) {
    if (values.size() + more > values.capacity())
      reserve_large(values, values.size() + std::max(more, values.size() / 2));
  };
  grow(rows_, rows);
  grow(starts_, rows + 1);
  grow(columns_, entries);
  grow(values_, entries);
}

void Rows::add(Mat matrix) {
  for_each_row(matrix, [&](PetscInt row, auto columns, auto values) {
    for (std::size_t k = 0; k < columns.size(); ++k) this->add(row, columns[k], values[k]);
  });
}

Matrix Rows::assemble(MPI_Comm comm, PetscInt height, PetscInt width, Own own) {
  if (own != Own::neither) {
    const PetscInt offset = sum_below(comm, own == Own::rows ? height : width);
    for (PetscInt& index : own == Own::rows ? rows_ : columns_) index += offset;
  }
  starts_.push_back(columns_.size());
  const Vector inside = make_vector(comm, height);
  const Vector outside = zeros_like(inside);
  const Vector domain = make_vector(comm, width);
  const auto row_ranges = ranges_of(comm, inside);
  const auto column_ranges = ranges_of(comm, domain);
  std::vector<double> near(rows_.size());
  std::vector<double> far(rows_.size());
  for (std::size_t i = 0; i < rows_.size(); ++i) {
    const auto owner = std::ranges::upper_bound(row_ranges, rows_[i]) - row_ranges.begin() - 1;
    PetscInt count = 0;
    for (std::size_t k = starts_[i]; k < starts_[i + 1]; ++k)
      count += columns_[k] >= column_ranges[owner] && columns_[k] < column_ranges[owner + 1];
    near[i] = static_cast<double>(count);
    far[i] = static_cast<double>(starts_[i + 1] - starts_[i]) - near[i];
  }
  const auto count = static_cast<PetscInt>(rows_.size());
  check(VecSetValues(inside, count, rows_.data(), near.data(), ADD_VALUES));
  check(VecSetValues(outside, count, rows_.data(), far.data(), ADD_VALUES));
  const std::vector<PetscInt> room_inside = capped_counts(inside, width);
  const std::vector<PetscInt> room_outside = capped_counts(outside, column_ranges.back() - width);

  Matrix matrix = make_matrix(comm, width, room_inside, room_outside);
  for (std::size_t i = 0; i < rows_.size(); ++i)
    check(MatSetValues(matrix, 1, &rows_[i], static_cast<PetscInt>(starts_[i + 1] - starts_[i]),
                       &columns_[starts_[i]], &values_[starts_[i]], ADD_VALUES));
  *this = {};
  finish_assembly(matrix);
  return matrix;
}

Matrix make_matrix(MPI_Comm comm, PetscInt width, std::span<const PetscInt> inside,
                   std::span<const PetscInt> outside) {
  Matrix matrix;
  check(MatCreate(comm, matrix.out()));
  check(MatSetSizes(matrix, static_cast<PetscInt>(inside.size()), width, PETSC_DETERMINE,
                    PETSC_DETERMINE));
  check(MatSetType(matrix, MATAIJ));
  check(MatSeqAIJSetPreallocation(matrix, 0, inside.data()));
  check(MatMPIAIJSetPreallocation(matrix, 0, inside.data(), 0, outside.data()));
  skip_empty_rows(matrix);
  return matrix;
}

Matrix make_symmetric_matrix(MPI_Comm comm, std::span<const PetscInt> inside,
                             std::span<const PetscInt> outside) {
  const auto rows = static_cast<PetscInt>(inside.size());
  Matrix matrix;
  check(MatCreateSBAIJ(comm, 1, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, 0, inside.data(), 0,
                       outside.data(), matrix.out()));
  return matrix;
}

void zero_row_sums(Mat matrix) {
  Vector ones;
  check(MatCreateVecs(matrix, ones.out(), nullptr));
  check(VecSet(ones, -1));
  check(MatDiagonalSet(matrix, multiply(matrix, ones), ADD_VALUES));
}

bool is_half_stored(Mat matrix) {
  PetscBool same = PETSC_FALSE;
  check(PetscObjectTypeCompareAny(reinterpret_cast<PetscObject>(matrix), &same, MATSEQSBAIJ,
                                  MATMPISBAIJ, ""));
  return same == PETSC_TRUE;
}

Matrix fully_stored(Mat matrix) {
  if (!is_half_stored(matrix)) return Matrix::share(matrix);
  Matrix whole;
  check(MatConvert(matrix, MATAIJ, MAT_INITIAL_MATRIX, whole.out()));
  // Otherwise PETSc would take it for symmetric after its columns are scaled.
  for (const MatOption option : {MAT_SYMMETRY_ETERNAL, MAT_SYMMETRIC, MAT_HERMITIAN})
    check(MatSetOption(whole, option, PETSC_FALSE));
  return whole;
}

Compressed::Compressed(Mat matrix) : matrix_(matrix), half_(is_half_stored(matrix)) {
  PetscBool done = PETSC_FALSE;
  check(MatGetRowIJ(matrix, 0, PETSC_FALSE, PETSC_FALSE, &rows, &starts, &columns, &done));
  check(half_ ? MatSeqSBAIJGetArray(matrix, const_cast<double**>(&values))
              : MatSeqAIJGetArrayRead(matrix, &values));
}

Compressed::~Compressed() {
  PetscBool done = PETSC_FALSE;
  static_cast<void>(half_ ? MatSeqSBAIJRestoreArray(matrix_, const_cast<double**>(&values))
                          : MatSeqAIJRestoreArrayRead(matrix_, &values));
  static_cast<void>(
      MatRestoreRowIJ(matrix_, 0, PETSC_FALSE, PETSC_FALSE, &rows, &starts, &columns, &done));
}

void finish_assembly(Mat matrix) {
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
}

Matrix copy_of(Mat matrix) {
  Matrix copy;
  check(MatDuplicate(matrix, MAT_COPY_VALUES, copy.out()));
  return copy;
}

Matrix chosen_rows(Mat matrix, Vec chosen) {
  // Half of such a row is stored in the rows of its columns. A product finds those, as nothing
  // cancels between such uneven values.
  const bool half = is_half_stored(matrix);
  PetscInt first = 0;
  check(MatGetOwnershipRange(matrix, &first, nullptr));
  const Vector marks = copy_of(chosen);
  for (PetscInt row = first; double& mark : Writing(marks))
    mark *= 2 + std::sin(static_cast<double>(row++));
  const Vector reached = half ? multiply(matrix, marks) : copy_of(marks);
  Rows rows;
  const Reading own(chosen);
  const Reading near(reached);
  if (half) check(MatGetRowUpperTriangular(matrix));
  for (PetscInt k = 0; k < std::ssize(own); ++k) {
    if (own[k] == 0 && near[k] == 0) continue;
    const PetscInt row = first + k;
    PetscInt count = 0;
    const PetscInt* columns = nullptr;
    const double* values = nullptr;
    check(MatGetRow(matrix, row, &count, &columns, &values));
    for (PetscInt j = 0; j < count && own[k] != 0; ++j) rows.add(row, columns[j], values[j]);
    for (PetscInt j = 0; j < count && half; ++j) {
      const PetscInt there = columns[j] - first;
      if (there > k && (there >= std::ssize(own) || own[there] != 0))
        rows.add(columns[j], row, values[j]);
    }
    check(MatRestoreRow(matrix, row, &count, &columns, &values));
  }
  if (half) check(MatRestoreRowUpperTriangular(matrix));
  const auto size = static_cast<PetscInt>(own.size());
  Matrix result = rows.assemble(comm_of(matrix), size, size);
  check(MatDiagonalScale(result, chosen, nullptr));
  return result;
}

Matrix product(Mat left, Mat right) {
  Matrix result;
  check(MatMatMult(left, right, MAT_INITIAL_MATRIX, 1.0, result.out()));
  check(MatProductClear(result));
  skip_empty_rows(result);
  return result;
}

Matrix transposed(Mat matrix) {
  Matrix result;
  check(MatTranspose(matrix, MAT_INITIAL_MATRIX, result.out()));
  skip_empty_rows(result);
  return result;
}

Vector diagonal_of(Mat matrix) {
  Vector diagonal;
  check(MatCreateVecs(matrix, nullptr, diagonal.out()));
  check(MatGetDiagonal(matrix, diagonal));
  return diagonal;
}

void for_each_row(Mat matrix, const std::function<void(PetscInt, std::span<const PetscInt>,
                                                       std::span<const double>)>& visit) {
  if (is_half_stored(matrix)) return for_each_row(fully_stored(matrix), visit);
  PetscInt first = 0;
  PetscInt end = 0;
  check(MatGetOwnershipRange(matrix, &first, &end));
  for (PetscInt row = first; row < end; ++row) {
    PetscInt count = 0;
    const PetscInt* columns = nullptr;
    const double* values = nullptr;
    check(MatGetRow(matrix, row, &count, &columns, &values));
    const Finally restore([&] { return MatRestoreRow(matrix, row, &count, &columns, &values); });
    visit(row, std::span(columns, count), std::span(values, count));
  }
}

void add_to(Mat target, double scale, Mat term) {
  check(MatAXPY(target, scale, term, DIFFERENT_NONZERO_PATTERN));
  skip_empty_rows(target);
}

std::int64_t count_nonzeros(Mat matrix) {
  MatInfo info{};
  check(MatGetInfo(matrix, MAT_GLOBAL_SUM, &info));
  PetscInt rows = 0;
  check(MatGetSize(matrix, &rows, nullptr));
  const auto stored = static_cast<std::int64_t>(info.nz_used);
  return is_half_stored(matrix) ? 2 * stored - rows : stored;
}

std::map<int, PetscInt> remote_columns(Mat matrix) {
  std::map<int, PetscInt> counts;
  const MPI_Comm comm = comm_of(matrix);
  const int ranks = size(comm);
  if (ranks == 1 || is_half_stored(matrix)) return counts;
  PetscInt count = 0;
  const PetscInt* columns = nullptr;
  const PetscInt* ranges = nullptr;
  check(MatGetGhosts(matrix, &count, &columns));
  check(MatGetOwnershipRangesColumn(matrix, &ranges));
  for (const PetscInt column : std::span(columns, count))
    ++counts[static_cast<int>(std::upper_bound(ranges, ranges + ranks, column) - ranges) - 1];
  return counts;
}

Vector multiply(Mat matrix, Vec x) {
  Vector result;
  check(MatCreateVecs(matrix, nullptr, result.out()));
  check(MatMult(matrix, x, result));
  return result;
}

}  // namespace ltn::petsc

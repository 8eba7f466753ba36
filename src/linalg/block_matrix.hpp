#pragma once

#include <Eigen/Core>
#include <algorithm>

#include "linalg/ghosts.hpp"
#include "linalg/indices.hpp"

namespace ltn::linalg {

template <int B>
using Block = Eigen::Matrix<double, B, B>;

/// The B values of a node in an array.
template <int B, class Value>
auto values_at(Value* values, std::size_t node) {
  using Vector = Eigen::Matrix<double, B, 1>;
  return Eigen::Map<std::conditional_t<std::is_const_v<Value>, const Vector, Vector>>(values +
                                                                                      B * node);
}

/// The blocks of a symmetric matrix on and below the diagonal, by rows with ascending columns.
template <int B>
struct Triangle {
  std::vector<std::size_t> starts{0};
  std::vector<int> columns;
  std::vector<Block<B>> blocks, diagonal;

  /// For j < i; null if there is none.
  Block<B>* find(int i, int j) {
    const int* end = columns.data() + starts[i + 1];
    const int* found = std::lower_bound(std::as_const(columns).data() + starts[i], end, j);
    return found != end && *found == j ? &blocks[found - columns.data()] : nullptr;
  }
};

/// A symmetric matrix with B unknowns at each node. It takes about a third of the room of PETSc's
/// usual format.
template <int B>
class BlockMatrix {
 public:
  /// A block of an owned row that is not in the triangle. Its mirror image is such a one too.
  struct Loose {
    int row, column;
    Block<B> block;
  };

  /// Collective. The sum of all ranks' parts. A part is between nodes with these global indices, of
  /// which so many at the start are the rank's own.
  BlockMatrix(MPI_Comm comm, Triangle<B> part, std::span<const PetscInt> ids, int owned);

  MPI_Comm comm() const { return comm_; }
  int owned() const { return indices_.owned(); }
  const Indices& indices() const { return indices_; }
  const Ghosts& ghosts() const { return ghosts_; }
  /// Between owned nodes.
  const Triangle<B>& triangle() const { return own_; }
  const std::vector<Loose>& loose() const { return loose_; }

  /// Calls `visit(i, j, block, whether that is transposed)` off the diagonal, for each owned row i.
  template <class Visit>
  void for_each_link(Visit visit) const {
    for (int i = 0; i < owned(); ++i) {
      for (std::size_t k = own_.starts[i]; k < own_.starts[i + 1]; ++k) {
        visit(i, own_.columns[k], own_.blocks[k], false);
        visit(own_.columns[k], i, own_.blocks[k], true);
      }
    }
    for (const auto& [row, column, block] : loose_) visit(row, column, block, false);
  }

  /// Collective, as is the next. x has room for the ghosts.
  void multiply(double* x, double* result) const;
  /// In PETSc's format, with the diagonal entries raised by a share; those that are 0 become 1.
  petsc::Matrix entries(double raised = 0) const;

 private:
  void take_others_parts(std::span<const PetscInt> ids);

  MPI_Comm comm_;
  Indices indices_;
  Ghosts ghosts_;
  Triangle<B> own_;
  std::vector<Loose> loose_;  // by rows
};

/// Gauss–Seidel sweeps over the nodes of a matrix, which must outlive this object.
template <int B>
class BlockSmoother {
 public:
  /// Collective, as are the sweeps.
  explicit BlockSmoother(const BlockMatrix<B>& matrix);

  /// From x = 0, leaving the residual in r. x has room for the ghosts.
  void forward(const double* b, double* x, double* r) const;
  /// The adjoint sweep, from any x. It spoils r.
  void backward(const double* b, double* x, double* r) const;

 private:
  void subtract_rest(double* x, double* r) const;

  const BlockMatrix<B>& matrix_;
  std::vector<Block<B>> inverses_;
  std::vector<std::pair<int, double>> damped_;  // rows, and the share added to their diagonals
};

}  // namespace ltn::linalg

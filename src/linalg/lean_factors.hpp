#pragma once

#include <Eigen/Core>
#include <Eigen/SparseCore>
#include <vector>

namespace ltn::linalg {

/// Eliminates all but the last few unknowns of a positive definite matrix on one rank. CHOLMOD
/// makes the factors. They are then copied in single precision and swept here, which is faster.
/// They stay those of a positive definite matrix, which is near the given one.
class LeanFactors {
 public:
  using Sparse = Eigen::SparseMatrix<double>;

  /// Whether the program was built with CHOLMOD.
  static bool are_available();

  /// From the upper triangle. Sets `rest` to what is left of the matrix between the last unknowns,
  /// which are as many as its rows.
  LeanFactors(const Sparse& matrix, Eigen::MatrixXd& rest);

  /// Begins a solve: the last values become the right side for `rest`.
  void eliminate(double* values);
  /// Ends it, once the last values are their solution. All are not finite if the matrix was not
  /// positive definite.
  void substitute(double* values);

 private:
  /// Columns that have the same rows below them.
  struct Panel {
    int first, width, height;
  };

  std::vector<int> order_;  // of elimination
  std::vector<Panel> panels_;
  std::vector<int> rows_;         // of each in turn
  std::vector<float> entries_;    // by columns, below a diagonal of ones
  std::vector<double> inverses_;  // of the pivots
  std::vector<double> ordered_, near_;
};

}  // namespace ltn::linalg

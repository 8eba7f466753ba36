#pragma once

#include <Eigen/Cholesky>
#include <Eigen/Core>

#include "ltn/problem/point.hpp"

namespace ltn::nonlocal::gmls {

/// The monomials of degree 1 and 2: the coordinates, their squares, then their products.
template <int Dimension>
struct Monomials {
  static constexpr int count = Dimension == 2 ? 5 : 9;
  using Vector = Eigen::Matrix<double, count, 1>;

  static Vector at(const Point& z) {
    if constexpr (Dimension == 2) {
      return {z.x, z.y, z.x * z.x, z.y * z.y, z.x * z.y};
    } else {
      return {z.x, z.y, z.z, z.x * z.x, z.y * z.y, z.z * z.z, z.x * z.y, z.x * z.z, z.y * z.z};
    }
  }
};

/// Solves with a Gram matrix, of which the lower triangle is read. False if a column is so nearly a
/// combination of the others that the solution would be noise.
template <class Matrix, class Vector>
bool solve_gram(const Matrix& gram, Vector& vector) {
  const Eigen::LLT<Matrix> factor(gram);
  if (factor.info() != Eigen::Success) return false;
  const auto pivots = factor.matrixLLT().diagonal().array().square();
  if (!(pivots > 1e-8 * gram.diagonal().array()).all()) return false;
  if (!(pivots.minCoeff() > 1e-12 * gram.diagonal().maxCoeff())) return false;
  factor.solveInPlace(vector);
  return true;
}

}  // namespace ltn::nonlocal::gmls

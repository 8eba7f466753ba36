#include "geometry/tensor.hpp"

#include <Eigen/Eigenvalues>

namespace ltn {
namespace {

/// In 2D the last axis gets a value between those of the other two, and so changes nothing.
Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> decompose(const Tensor& tensor, int dimension) {
  Eigen::Matrix3d matrix = Eigen::Matrix3d::Zero();
  for (int i = 0; i < dimension; ++i)
    for (int j = 0; j < dimension; ++j) matrix(i, j) = tensor.rows[i][j];
  if (dimension == 2)
    matrix(2, 2) = std::sqrt(std::abs(matrix(0, 0) * matrix(1, 1) - matrix(0, 1) * matrix(1, 0)));
  return Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d>(matrix);
}

}  // namespace

std::array<double, 2> eigenvalue_range(const Tensor& tensor, int dimension) {
  const Eigen::Vector3d values = decompose(tensor, dimension).eigenvalues();
  return {values[0], values[2]};
}

Isotropy isotropy_of(const Tensor& tensor, int dimension) {
  const auto axes = decompose(tensor, dimension);
  Isotropy result{{}, std::cbrt(axes.eigenvalues().prod())};
  const Eigen::Matrix3d map = std::sqrt(result.scale) * axes.operatorInverseSqrt();
  for (int i = 0; i < dimension; ++i)
    for (int j = 0; j < dimension; ++j) result.map.rows[i][j] = map(i, j);
  return result;
}

}  // namespace ltn

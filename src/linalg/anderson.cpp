#include "linalg/anderson.hpp"

#include <Eigen/QR>

#include "petsc/comm.hpp"

namespace ltn::linalg {

Eigen::VectorXd Anderson::next(const Eigen::VectorXd& x, const Eigen::VectorXd& image) {
  constexpr std::size_t depth = 5;
  const Eigen::VectorXd residual = image - x;
  const double size = petsc::sum(comm_, residual.squaredNorm());
  // Beyond a kink of G, what lies before it misleads.
  if (!images_.empty() && size > last_size_) {
    damping_ = std::max(damping_ / 2, 0.1);
    images_.resize(1);
    residuals_.resize(1);
  }
  last_size_ = size;
  const Eigen::Index count = std::ssize(images_);
  Eigen::MatrixXd changes(x.size(), count + 1);
  for (Eigen::Index k = 0; k < count; ++k) changes.col(k) = residual - residuals_[k];
  changes.col(count) = residual;
  Eigen::MatrixXd products = changes.transpose() * changes;
  petsc::reduce_all<double>(comm_, {products.data(), static_cast<std::size_t>(products.size())},
                            MPI_SUM);
  Eigen::VectorXd result = image - (1 - damping_) * residual;
  if (count > 0) {
    products.diagonal() *= 1 + 1e-10;
    const Eigen::VectorXd weights = products.topLeftCorner(count, count)
                                        .completeOrthogonalDecomposition()
                                        .solve(products.col(count).head(count));
    for (Eigen::Index k = 0; k < count; ++k)
      result -= weights[k] * (image - images_[k] - (1 - damping_) * changes.col(k));
  }
  images_.push_front(image);
  residuals_.push_front(residual);
  images_.resize(std::min(images_.size(), depth));
  residuals_.resize(images_.size());
  return result;
}

}  // namespace ltn::linalg

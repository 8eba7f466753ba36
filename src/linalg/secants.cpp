#include "linalg/secants.hpp"

#include <Eigen/QR>

namespace ltn::linalg {

using petsc::check;

std::vector<Vec> Secants::all(Part part) const {
  std::vector<Vec> vectors;
  for (const Secant& secant : secants_) vectors.push_back(secant.*part);
  return vectors;
}

std::vector<double> Secants::shares_of(Vec residual) const {
  const Eigen::Index count = std::ssize(secants_);
  Eigen::MatrixXd matrix(count, count);
  for (Eigen::Index i = 0; i < count; ++i)
    for (Eigen::Index j = 0; j < count; ++j) matrix(i, j) = products_[i][j];
  std::vector<double> shares = petsc::dots(residual, all(&Secant::correction));
  Eigen::Map<Eigen::VectorXd> x(shares.data(), count);
  x = matrix.completeOrthogonalDecomposition().solve(x).eval();
  return shares;
}

void Secants::improve(Vec guess, petsc::Vector residual) {
  guess_ = petsc::copy_of(guess);
  residual_ = std::move(residual);
  if (secants_.empty()) return;
  const std::vector<double> shares = shares_of(residual_);
  // A smooth trend needs up to 6. Larger ones would blow up what the secants disagree in.
  if (!std::ranges::all_of(shares, [](double share) { return std::abs(share) < 10; })) return;
  const petsc::Vector promised = petsc::zeros_like(guess);
  petsc::add_combination(promised, shares, all(&Secant::taken_up));
  if (petsc::distance(promised, residual_) < petsc::norm(residual_) / 2)
    petsc::add_combination(guess, shares, all(&Secant::correction));
}

void Secants::learn(Vec solution, Vec residual) {
  if (guess_ == nullptr) return;
  check(VecAYPX(guess_, -1, solution));
  check(VecAXPY(residual_, -1, residual));
  if (secants_.size() == most) secants_.pop_back();
  secants_.push_front({std::exchange(guess_, {}), std::exchange(residual_, {})});
  const std::vector<double> row = petsc::dots(secants_[0].correction, all(&Secant::taken_up));
  const std::vector<double> column = petsc::dots(secants_[0].taken_up, all(&Secant::correction));
  std::shift_right(products_.begin(), products_.end(), 1);
  for (auto& older : products_) std::shift_right(older.begin(), older.end(), 1);
  for (std::size_t k = 0; k < row.size(); ++k) {
    products_[0][k] = row[k];
    products_[k][0] = column[k];
  }
  if (!(row[0] < 0)) clear();  // the solve has strayed, or had nothing to do
}

}  // namespace ltn::linalg

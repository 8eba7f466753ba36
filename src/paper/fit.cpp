#include "paper/fit.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Core>

namespace ltn::paper {
namespace {

using Vector = Eigen::Matrix<double, 6, 1>;
using Gram = Eigen::Matrix<double, 6, 6>;

/// False if a column is so nearly a combination of the others that the solution would be noise.
bool solve_gram(const Gram& gram, Vector& vector) {
  const Eigen::LLT<Gram> factor(gram);
  if (factor.info() != Eigen::Success) return false;
  const auto pivots = factor.matrixLLT().diagonal().array().square();
  if (!(pivots > 1e-8 * gram.diagonal().array()).all()) return false;
  if (!(pivots.minCoeff() > 1e-12 * gram.diagonal().maxCoeff())) return false;
  factor.solveInPlace(vector);
  return true;
}

}  // namespace

bool fit_weights(int degree, double horizon, std::span<const Point> offsets,
                 const Functional& functional, std::vector<double>& weights) {
  const int unused = 6 - (degree + 1) * (degree + 2) / 2;
  const auto basis = [&](const Point& offset) {
    const Point z = offset / horizon;
    Vector p{1, z.x, z.y, z.x * z.x, z.y * z.y, z.x * z.y};
    p.tail(unused).setZero();
    return p;
  };
  Gram gram = Gram::Zero();
  weights.resize(offsets.size());
  for (std::size_t j = 0; j < offsets.size(); ++j) {
    const double closeness = 1 - norm(offsets[j]) / horizon;
    weights[j] = closeness * closeness * closeness * closeness;
    const Vector p = basis(offsets[j]);
    gram.noalias() += weights[j] * p * p.transpose();
  }
  gram.diagonal().tail(unused).setConstant(gram(0, 0));

  const auto& [value, gradient, hessian] = functional;
  const double square = horizon * horizon;
  Vector wanted{value,
                gradient.x / horizon,
                gradient.y / horizon,
                2 * hessian[0].x / square,
                2 * hessian[1].y / square,
                (hessian[0].y + hessian[1].x) / square};
  if (!solve_gram(gram, wanted)) return false;
  for (std::size_t j = 0; j < offsets.size(); ++j) weights[j] *= basis(offsets[j]).dot(wanted);
  return true;
}

}  // namespace ltn::paper

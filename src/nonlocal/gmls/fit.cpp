#include "ltn/nonlocal/gmls/fit.hpp"

#include "monomials.hpp"

namespace ltn::nonlocal::gmls {
namespace {

template <int Dimension>
bool fit_in(int degree, double horizon, std::span<const Point> offsets,
            const Functional& functional, std::vector<double>& weights) {
  constexpr int size = Monomials<Dimension>::count + 1;
  using Vector = Eigen::Matrix<double, size, 1>;
  const int unused = degree == 2 ? 0 : size - 1 - degree * Dimension;
  const auto basis = [&](const Point& offset) {
    Vector p;
    p << 1, Monomials<Dimension>::at(offset / horizon);
    p.tail(unused).setZero();
    return p;
  };
  Eigen::Matrix<double, size, size> gram = Eigen::Matrix<double, size, size>::Zero();
  weights.resize(offsets.size());
  for (std::size_t j = 0; j < offsets.size(); ++j) {
    const double closeness = 1 - norm(offsets[j]) / horizon;
    weights[j] = closeness * closeness * closeness * closeness;
    const Vector p = basis(offsets[j]);
    gram.noalias() += weights[j] * p * p.transpose();
  }
  gram.diagonal().tail(unused).setConstant(gram(0, 0));

  Vector wanted;
  wanted[0] = functional.value;
  int product = 1 + 2 * Dimension;
  const auto& hessian = functional.hessian;
  for (int a = 0; a < Dimension; ++a) {
    wanted[1 + a] = functional.gradient[a] / horizon;
    wanted[1 + Dimension + a] = 2 * hessian[a][a] / (horizon * horizon);
    for (int b = a + 1; b < Dimension; ++b)
      wanted[product++] = (hessian[a][b] + hessian[b][a]) / (horizon * horizon);
  }
  if (!solve_gram(gram, wanted)) return false;
  for (std::size_t j = 0; j < offsets.size(); ++j) weights[j] *= basis(offsets[j]).dot(wanted);
  return true;
}

}  // namespace

bool fit_weights(int dimension, int degree, double horizon, std::span<const Point> offsets,
                 const Functional& functional, std::vector<double>& weights) {
  return dimension == 2 ? fit_in<2>(degree, horizon, offsets, functional, weights)
                        : fit_in<3>(degree, horizon, offsets, functional, weights);
}

}  // namespace ltn::nonlocal::gmls

#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <numbers>

#include "nonlocal/bond_product.hpp"

namespace ltn::nonlocal {

/// The conditions C w = t on the weights. At each point outside a collar, for polynomials P of the
/// offset z from it, in the coordinates of the points' images:
///
///     Σ w P(z) − Σ θ ∫ ∇P·∇φ + ∫_walls φ ∂ₙP = 0
///
/// The first D of them, the hard ones, are the linear P. The soft ones are the harmonic quadratics.
/// C is never stored. Arrays hold N values for each point: all conditions, or only the hard ones.
/// They include the halo, for which results are incomplete.
template <int D>
class Conditions {
 public:
  static constexpr int all = D == 2 ? 4 : 8;
  template <int N>
  using Values = Eigen::Matrix<double, N, 1>;
  using Block = Eigen::Matrix<double, D, D>;

  /// A point's part of the diagonal of C W Cᵀ.
  struct Diagonal {
    Block hard = Block::Zero();
    Values<all - D> soft = Values<all - D>::Zero();
  };

  Conditions(const Cloud& cloud, Network& network)
      : network_(network), target_factors_(network.cells.size(), 1) {
    places_.reserve(padded * cloud.points().size());
    for (const CloudPoint& point : cloud.points())
      for (int k = 0; k < padded; ++k) places_.push_back(k < D ? point.image[k] : 0);
    for (const CloudPoint& point : cloud.points()) on_wall_.push_back(point.on_wall);
    std::vector<local::CellPoint> rule;
    for (const CellTerm& cell : network.cells) add_cell(cloud, cell, rule);
  }

  /// For weights that have been multiplied by the radius: gives each cell's targets this factor
  /// too.
  void weigh_targets(std::span<const double> factors) {
    target_factors_.assign(factors.begin(), factors.end());
  }

  /// Leaves the marked points, which must be on walls, to finite elements: their cells get θ = 1
  /// for good, and their bonds no weight. That meets all their conditions.
  void retire(std::span<const double> marks) {
    network_.for_each_bond([&](int i, int j, std::size_t b) {
      if (marks[i] != 0 || marks[j] != 0) network_.weights[b] = 0;
    });
    for (std::size_t c = 0; c < network_.cells.size(); ++c) {
      CellTerm& cell = network_.cells[c];
      if (std::ranges::none_of(cell.points(), [&](int i) { return marks[i] != 0; })) continue;
      cell.share = 1;
      cell_scales_[c] = 0;
    }
  }

  /// Σ w r at each point.
  std::vector<double> gross_flows() const {
    std::vector<double> sums(places_.size() / padded, 0);
    network_.for_each_bond([&](int i, int j, std::size_t b) {
      const double flow = network_.weights[b] * offset(i, j).norm();
      for (const int end : {i, j}) sums[end] += flow;
    });
    return sums;
  }

  /// out = t − C w.
  template <int N>
  void residual(std::span<double> out) const {
    std::ranges::fill(out, 0);
    for (std::size_t i = 0; i + 1 < network_.starts.size(); ++i) {
      Values<N> sum = Values<N>::Zero();
      for (std::size_t b = network_.starts[i]; b < network_.starts[i + 1]; ++b) {
        const Values<N> p = network_.weights[b] * polynomials<N>(offset(i, network_.ends[b]));
        sum += p;
        at<N>(out, network_.ends[b]) -= mirrored(p);
      }
      at<N>(out, i) -= sum;
    }
    // All cells around a point on a wall have a term. As P is harmonic, their sum at θ = 1 is the
    // integral over the walls.
    auto factor = target_factors_.begin();
    for_each_cell([&](const CellTerm& cell, const Values<all>* columns, double) {
      for (const int i : cell.points())
        at<N>(out, i) += ((on_wall_[i] ? *factor : 0) - cell.share) * columns++->template head<N>();
      ++factor;
    });
  }

  /// out += C W Cᵀ λ.
  template <int N>
  void add_product(std::span<const double> lambda, std::span<double> out) const {
    add_bond_product(N, network_, places_.data(), lambda.data(), out.data());
    for_each_cell([&](const CellTerm& cell, const Values<all>* columns, double scale) {
      const double change = cell.share * scale * strain<N>(cell, columns, lambda);
      for (const int i : cell.points()) at<N>(out, i) += change * columns++->template head<N>();
    });
  }

  /// Multiplies each weight by 1 + Cᵀλ, or by a smooth continuation of that which stays positive.
  template <int N>
  void stretch(std::span<const double> lambda) {
    const auto factor = [](double s) { return s < -0.5 ? -0.25 / s : 1 + s; };
    network_.for_each_bond([&](int i, int j, std::size_t b) {
      const Values<N> p = polynomials<N>(offset(i, j));
      network_.weights[b] *= factor(p.dot(at<N>(lambda, i) + mirrored<N>(at<N>(lambda, j))));
    });
    for_each_cell([&](CellTerm& cell, const Values<all>* columns, double scale) {
      cell.share *= factor(scale * strain<N>(cell, columns, lambda));
    });
  }

  /// Of the first N conditions.
  template <int N>
  void diagonals(std::vector<Diagonal>& result) const {
    result.assign(on_wall_.size(), {});
    const auto add = [&](Diagonal& sum, double weight, const Values<N>& p) {
      sum.hard.noalias() += (weight * p.template head<D>()) * p.template head<D>().transpose();
      if constexpr (N > D) sum.soft += weight * p.template tail<N - D>().cwiseAbs2();
    };
    for (std::size_t i = 0; i + 1 < network_.starts.size(); ++i) {
      Diagonal own = result[i];
      for (std::size_t b = network_.starts[i]; b < network_.starts[i + 1]; ++b) {
        const Values<N> p = polynomials<N>(offset(i, network_.ends[b]));
        add(own, network_.weights[b], p);
        add(result[network_.ends[b]], network_.weights[b], p);
      }
      result[i] = own;
    }
    for_each_cell([&](const CellTerm& cell, const Values<all>* columns, double scale) {
      for (const int i : cell.points())
        add(result[i], cell.share * scale, columns++->template head<N>());
    });
  }

 private:
  static constexpr int padded = D == 2 ? 2 : 4;

  Values<D> offset(std::size_t i, std::size_t j) const {
    return Values<D>(&places_[padded * j]) - Values<D>(&places_[padded * i]);
  }

  static Values<D> vector_of(const Point& x) { return Eigen::Vector3d(x.x, x.y, x.z).head<D>(); }

  template <int N, class T>
  static auto at(std::span<T> values, std::size_t point) {
    using Vector = std::conditional_t<std::is_const_v<T>, const Values<N>, Values<N>>;
    return Eigen::Map<Vector>(values.data() + N * point);
  }

  /// The matrices of the quadratics are orthonormal, so that no direction is preferred.
  /// `add_bond_product` has the same in vector form.
  template <int N>
  [[gnu::always_inline]] static std::array<double, N> terms(const std::array<double, D>& z) {
    using std::numbers::sqrt2;
    if constexpr (N == D) {
      return z;
    } else if constexpr (D == 2) {
      return {z[0], z[1], sqrt2 * z[0] * z[1], sqrt2 / 2 * (z[0] * z[0] - z[1] * z[1])};
    } else {
      constexpr double root_sixth = sqrt2 / 2 * std::numbers::inv_sqrt3;
      return {z[0],
              z[1],
              z[2],
              sqrt2 * z[0] * z[1],
              sqrt2 * z[0] * z[2],
              sqrt2 * z[1] * z[2],
              sqrt2 / 2 * (z[0] * z[0] - z[1] * z[1]),
              root_sixth * (z[0] * z[0] + z[1] * z[1] - 2 * z[2] * z[2])};
    }
  }

  template <int N>
  [[gnu::always_inline]] static Values<N> polynomials(const Values<D>& offset) {
    std::array<double, D> z{};
    std::copy_n(offset.data(), D, z.begin());
    return Values<N>(terms<N>(z).data());
  }

  /// P(−z) from P(z).
  template <int N>
  [[gnu::always_inline]] static Values<N> mirrored(const Values<N>& p) {
    Values<N> signs = Values<N>::Ones();
    signs.template head<D>().setConstant(-1);
    return p.cwiseProduct(signs);
  }

  template <int N>
  static double strain(const CellTerm& cell, const Values<all>* columns,
                       std::span<const double> lambda) {
    double sum = 0;
    for (const int i : cell.points()) sum += columns++->template head<N>().dot(at<N>(lambda, i));
    return sum;
  }

  /// Calls `visit(cell, its columns of C, ℓ²/|T|)`. With that scale θ moves as a bond's weight
  /// does.
  template <class Visit>
  void for_each_cell(Visit visit) const {
    const Values<all>* columns = cell_columns_.data();
    for (std::size_t c = 0; c < network_.cells.size(); ++c) {
      visit(network_.cells[c], columns, cell_scales_[c]);
      columns += network_.cells[c].points().size();
    }
  }

  void add_cell(const Cloud& cloud, const CellTerm& cell, std::vector<local::CellPoint>& rule) {
    cell.element(cloud).cell_rule(rule);
    double volume = 0;
    double horizon = 0;
    for (const local::CellPoint& point : rule) volume += point.weight;
    for (std::size_t a = 0; a < cell.points().size(); ++a) {
      const CloudPoint& corner = cloud.points()[cell.corners[a]];
      horizon += corner.horizon / static_cast<double>(cell.points().size());
      Values<all> column = Values<all>::Zero();
      for (const local::CellPoint& point : rule) {
        // A central difference of a quadratic is exact.
        const Values<D> z = vector_of(point.place - corner.image);
        const double length = z.norm() / norm(point.gradient[a]);
        const Values<D> step = length * vector_of(point.gradient[a]);
        column -=
            point.weight / (2 * length) * (polynomials<all>(z + step) - polynomials<all>(z - step));
      }
      cell_columns_.push_back(column);
    }
    cell_scales_.push_back(horizon * horizon / (4 * D * volume));
  }

  Network& network_;
  std::vector<double> places_;
  std::vector<bool> on_wall_;
  std::vector<double> target_factors_;  // for each cell
  std::vector<Values<all>> cell_columns_;
  std::vector<double> cell_scales_;
};

}  // namespace ltn::nonlocal

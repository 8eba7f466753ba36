#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <numbers>

#include "nonlocal/network.hpp"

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
      : network_(network), targets_(cloud.points().size(), Values<all>::Zero()) {
    places_.reserve(cloud.points().size());
    for (const CloudPoint& point : cloud.points()) places_.push_back(vector_of(point.image));
    std::vector<local::CellPoint> rule;
    for (const CellTerm& cell : network.cells) add_cell(cloud, cell, rule);
  }

  /// For weights that have been multiplied by the radius: gives each cell's targets this factor
  /// too.
  void weigh_targets(const Cloud& cloud, std::span<const double> factors) {
    std::ranges::fill(targets_, Values<all>::Zero());
    auto factor = factors.begin();
    for_each_cell([&](const CellTerm& cell, const Values<all>* columns, double) {
      for (const int i : cell.points()) {
        if (cloud.points()[i].on_wall) targets_[i] += *factor * *columns;
        ++columns;
      }
      ++factor;
    });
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
    std::vector<double> sums(places_.size(), 0);
    network_.for_each_bond([&](int i, int j, std::size_t b) {
      const double flow = network_.weights[b] * (places_[j] - places_[i]).norm();
      for (const int end : {i, j}) sums[end] += flow;
    });
    return sums;
  }

  /// out = t − C w.
  template <int N>
  void residual(std::span<double> out) const {
    for (std::size_t i = 0; i < targets_.size(); ++i)
      at<N>(out, i) = targets_[i].template head<N>();
    network_.for_each_bond([&](int i, int j, std::size_t b) {
      const Values<N> p = network_.weights[b] * polynomials<N>(places_[j] - places_[i]);
      at<N>(out, i) -= p;
      at<N>(out, j) -= mirrored(p);
    });
    for_each_cell([&](const CellTerm& cell, const Values<all>* columns, double) {
      for (const int i : cell.points()) at<N>(out, i) -= cell.share * columns++->template head<N>();
    });
  }

  /// out = C W Cᵀ λ.
  template <int N>
  void multiply(std::span<const double> lambda, std::span<double> out) const {
    std::ranges::fill(out, 0);
    const int* ends = network_.ends.data();
    const double* weights = network_.weights.data();
    for (std::size_t i = 0; i + 1 < network_.starts.size(); ++i) {
      // In plain arrays the compiler keeps all of this in registers.
      std::array<double, D> place{};
      std::array<double, N> own{};
      std::array<double, N> sum{};
      std::copy_n(places_[i].data(), D, place.begin());
      std::copy_n(&lambda[N * i], N, own.begin());
      for (std::size_t b = network_.starts[i], end = network_.starts[i + 1]; b < end; ++b) {
        const std::size_t j = ends[b];
        std::array<double, D> z{};
        for (int k = 0; k < D; ++k) z[k] = places_[j][k] - place[k];
        const std::array<double, N> p = terms<N>(z);
        std::array<double, 2> strain{};
#pragma GCC unroll 8
        for (int k = 0; k < N; ++k)
          strain[k % 2] += p[k] * (k < D ? own[k] - lambda[N * j + k] : own[k] + lambda[N * j + k]);
        const double force = weights[b] * (strain[0] + strain[1]);
#pragma GCC unroll 8
        for (int k = 0; k < N; ++k) {
          sum[k] += force * p[k];
          out[N * j + k] += k < D ? -force * p[k] : force * p[k];
        }
      }
      for (int k = 0; k < N; ++k) out[N * i + k] += sum[k];
    }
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
      const Values<N> p = polynomials<N>(places_[j] - places_[i]);
      network_.weights[b] *= factor(p.dot(at<N>(lambda, i) + mirrored<N>(at<N>(lambda, j))));
    });
    for_each_cell([&](CellTerm& cell, const Values<all>* columns, double scale) {
      cell.share *= factor(scale * strain<N>(cell, columns, lambda));
    });
  }

  std::vector<Diagonal> diagonals() const {
    std::vector<Diagonal> result(places_.size());
    const auto add = [&](int i, double weight, const Values<all>& p) {
      result[i].hard.noalias() += weight * p.template head<D>() * p.template head<D>().transpose();
      result[i].soft += weight * p.template tail<all - D>().cwiseAbs2();
    };
    network_.for_each_bond([&](int i, int j, std::size_t b) {
      const Values<all> p = polynomials<all>(places_[j] - places_[i]);
      add(i, network_.weights[b], p);
      add(j, network_.weights[b], p);
    });
    for_each_cell([&](const CellTerm& cell, const Values<all>* columns, double scale) {
      for (const int i : cell.points()) add(i, cell.share * scale, *columns++);
    });
    return result;
  }

 private:
  static Values<D> vector_of(const Point& x) { return Eigen::Vector3d(x.x, x.y, x.z).head<D>(); }

  template <int N, class T>
  static auto at(std::span<T> values, std::size_t point) {
    using Vector = std::conditional_t<std::is_const_v<T>, const Values<N>, Values<N>>;
    return Eigen::Map<Vector>(values.data() + N * point);
  }

  /// The matrices of the quadratics are orthonormal, so that no direction is preferred.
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

  /// All cells around a point on a wall have a term. As P is harmonic, their sum at θ = 1 is the
  /// integral over the walls.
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
      if (corner.on_wall) targets_[cell.corners[a]] += column;
    }
    cell_scales_.push_back(horizon * horizon / (4 * D * volume));
  }

  Network& network_;
  std::vector<Values<D>> places_;
  std::vector<Values<all>> targets_;
  std::vector<Values<all>> cell_columns_;
  std::vector<double> cell_scales_;
};

}  // namespace ltn::nonlocal

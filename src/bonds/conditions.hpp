#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <numbers>

#include "bonds/bond_product.hpp"
#include "bonds/rough_product.hpp"
#include "petsc/memory.hpp"

namespace ltn::bonds {

/// The fields that the weights are to keep exact. For the second, they count the radius.
enum class Fields { all_linear, along_axis };

/// The conditions C w = t on the weights. At each point outside a collar, for polynomials P of the
/// offset z from it, in the coordinates of the points' images:
///
///     Σ w P(z) − Σ θ ∫ ∇P·∇φ + ∫_walls φ ∂ₙP = 0
///
/// The first D of them, the hard ones, are the linear P. The soft ones are the harmonic quadratics.
/// Along an axis there is one, for P = y; it stands second, and the first row is empty.
/// Arrays hold N values for each point: all conditions, or only the hard ones.
/// They include the halo, for which results are incomplete.
template <int D>
class Conditions {
 public:
  static constexpr int all = D == 2 ? 4 : 8;
  template <int N>
  using Values = Eigen::Matrix<double, N, 1>;
  using Block = Eigen::Matrix<double, D, D>;
  /// Limits a function to the bonds and cell terms between the points at which it is not 0. If it
  /// is empty, all count.
  using Among = std::span<const double>;

  /// A point's part of the diagonal of C W Cᵀ.
  struct Diagonal {
    Block hard = Block::Zero();
    Values<all - D> soft = Values<all - D>::Zero();
  };

  Conditions(const domain::Medium& medium, const Cloud& cloud, Fields fields, Network& network)
      : cloud_(cloud), network_(network), axial_(fields == Fields::along_axis) {
    petsc::reserve_large(places_, padded * cloud.points().size());
    for (const CloudPoint& point : cloud.points()) {
      const Point x = axial_ ? Point{0, point.place.y} : point.image;
      for (int k = 0; k < padded; ++k) places_.push_back(k < D ? x[k] : 0);
    }
    if (axial_)
      for (const domain::Body& body : medium.domain.bodies) {
        const std::optional<Tensor>& tensor = medium.materials[body.region].tensor;
        radial_fluxes_.push_back(tensor ? tensor->rows[0][1] / isotropy_of(*tensor, D).scale : 0);
      }
    for (int i = 0; i < cloud.owned_count(); ++i)
      if (const CloudPoint& point = cloud.points()[i]; point.opening != Point{})
        openings_.emplace_back(i, opening_of(point, medium));
    std::vector<space::CellPoint> rule;
    for (const CellTerm& cell : network.cells) add_cell(cell, rule);
  }

  /// Σ w r at each point, and if asked the like for its cell terms.
  std::vector<double> gross_flows(bool with_cells) const {
    std::vector<double> sums(places_.size() / padded, 0);
    network_.for_each_bond([&](int i, int j, std::size_t b) {
      const double flow = network_.weights[b] * offset(i, j).norm();
      for (const int end : {i, j}) sums[end] += flow;
    });
    if (with_cells)
      for_each_cell([&](const CellTerm& cell, const Values<all>* columns, double) {
        for (const int i : cell.points())
          sums[i] += cell.share * columns++->template head<D>().norm();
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
    // As P is harmonic, the sum of all cell terms round a point at θ = 1 is the integral over the
    // walls.
    for_each_cell([&](const CellTerm& cell, const Values<all>* columns, double) {
      for (const int i : cell.points())
        at<N>(out, i) +=
            ((network_.has_terms[i] ? 1 : 0) - cell.share) * columns++->template head<N>();
    });
    // But a face through which the bonds pass is no wall.
    for (const auto& [i, opening] : openings_)
      if (network_.has_terms[i] && !network_.unbonded[i])
        at<N>(out, i).template head<D>() += opening;
    // A tensor may turn a gradient along the axis into a flux away from it, which spreads out.
    for (int i = 0; i < cloud_.owned_count() && axial_; ++i)
      if (const CloudPoint& point = cloud_.points()[i]; !network_.has_terms[i])
        at<N>(out, i)[1] += radial_fluxes_[point.body] * point.volume;
  }

  /// Calls `add(i, j, block)` for the parts of C W Cᵀ, for the hard conditions.
  template <class Add>
  void for_each_block(Add add, Among among) const {
    for_each_bond(among, [&](int i, int j, std::size_t b) {
      if (network_.weights[b] == 0) return;
      const Block block = network_.weights[b] * offset(i, j) * offset(i, j).transpose();
      add(i, i, block), add(j, j, block), add(i, j, -block), add(j, i, -block);
    });
    for_each_cell([&](const CellTerm& cell, const Values<all>* columns, double scale) {
      if (scale == 0 || !lies_among(cell, among)) return;
      for (std::size_t a = 0; a < cell.points().size(); ++a)
        for (std::size_t b = 0; b < cell.points().size(); ++b)
          add(cell.corners[a], cell.corners[b],
              cell.share * scale * columns[a].template head<D>() *
                  columns[b].template head<D>().transpose());
    });
  }

  /// out += C W Cᵀ λ; for the bonds by `rough`, if there is one.
  template <int N>
  void add_product(std::span<const double> lambda, std::span<double> out,
                   std::optional<RoughProduct>& rough) const {
    rough ? rough->add(lambda.data(), out.data())
          : add_bond_product(N, network_, places_.data(), lambda.data(), out.data());
    for_each_cell([&](const CellTerm& cell, const Values<all>* columns, double scale) {
      const double change = cell.share * scale * strain<N>(cell, columns, lambda);
      for (const int i : cell.points()) at<N>(out, i) += change * columns++->template head<N>();
    });
  }

  /// Multiplies each weight by 1 + Cᵀλ, or by a smooth continuation of that which stays positive.
  template <int N>
  void stretch(std::span<const double> lambda, Among among = {}) {
    const auto factor = [](double s) { return s < -0.5 ? -0.25 / s : 1 + s; };
    for_each_bond(among, [&](int i, int j, std::size_t b) {
      const Values<N> p = polynomials<N>(offset(i, j));
      network_.weights[b] *= factor(p.dot(at<N>(lambda, i) + mirrored<N>(at<N>(lambda, j))));
    });
    for_each_cell([&](CellTerm& cell, const Values<all>* columns, double scale) {
      if (lies_among(cell, among)) cell.share *= factor(scale * strain<N>(cell, columns, lambda));
    });
  }

  /// Of the first N conditions.
  template <int N>
  void diagonals(std::vector<Diagonal>& result) const {
    petsc::reserve_large(result, cloud_.points().size());
    result.assign(cloud_.points().size(), {});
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

  template <class Visit>
  void for_each_bond(Among among, Visit visit) const {
    if (among.empty()) return network_.for_each_bond(visit);
    for (int i = 0; i < cloud_.owned_count(); ++i)
      for (std::size_t b = network_.starts[i]; among[i] != 0 && b < network_.starts[i + 1]; ++b)
        if (among[network_.ends[b]] != 0) visit(i, network_.ends[b], b);
  }

  static bool lies_among(const CellTerm& cell, Among among) {
    return among.empty() ||
           std::ranges::all_of(cell.points(), [&](int i) { return among[i] != 0; });
  }

  Values<D> offset(std::size_t i, std::size_t j) const {
    return Values<D>(&places_[padded * j]) - Values<D>(&places_[padded * i]);
  }

  static Values<D> vector_of(const Point& x) { return Eigen::Vector3d(x.x, x.y, x.z).head<D>(); }

  /// In the coordinates of the images.
  Values<D> opening_of(const CloudPoint& point, const domain::Medium& medium) const {
    if (axial_) return vector_of({0, point.place.x * point.opening.y});
    const auto& tensor = medium.materials[medium.domain.bodies[point.body].region].tensor;
    if (!tensor) return vector_of(point.opening);
    const auto [map, scale] = isotropy_of(*tensor, D);
    return vector_of(map * (*tensor * point.opening) / scale);
  }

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
      visit(network_.cells[c], columns, network_.cells[c].fixed ? 0 : cell_scales_[c]);
      columns += network_.cells[c].points().size();
    }
  }

  /// −∫ ∇P·∇φ for the corner a.
  Values<all> column_of(const CellTerm& cell, std::size_t a,
                        const std::vector<space::CellPoint>& rule) const {
    Values<all> column = Values<all>::Zero();
    for (const space::CellPoint& point : rule) {
      if (axial_) {
        Point rise;  // of y
        for (std::size_t b = 0; b < cell.points().size(); ++b)
          rise += offset(cell.corners[a], cell.corners[b])[1] * point.gradient[b];
        column[1] -= point.weight * place_of(cloud_, cell, point).x * dot(rise, point.gradient[a]);
        continue;
      }
      // A central difference of a quadratic is exact.
      const Values<D> z = vector_of(point.place - cloud_.points()[cell.corners[a]].image);
      const double length = z.norm() / norm(point.gradient[a]);
      const Values<D> step = length * vector_of(point.gradient[a]);
      column -=
          point.weight / (2 * length) * (polynomials<all>(z + step) - polynomials<all>(z - step));
    }
    return column;
  }

  void add_cell(const CellTerm& cell, std::vector<space::CellPoint>& rule) {
    cell.element(cloud_).cell_rule(rule);
    double volume = 0;
    double horizon = 0;
    double longest = 0;
    bool at_crack = false;
    for (const space::CellPoint& point : rule)
      volume += point.weight * (axial_ ? place_of(cloud_, cell, point).x : 1);
    for (std::size_t a = 0; a < cell.points().size(); ++a) {
      const CloudPoint& corner = cloud_.points()[cell.corners[a]];
      horizon += corner.horizon / static_cast<double>(cell.points().size());
      longest += corner.longest / static_cast<double>(cell.points().size());
      at_crack = at_crack || corner.on_crack;
      cell_columns_.push_back(column_of(cell, a, rule));
    }
    // The θ of a sliver that a cut has left would take all of the change, and collapse.
    if (at_crack && !axial_)
      volume = std::max(volume, (D == 2 ? 0.1 : 0.015) * std::pow(longest, D));
    cell_scales_.push_back(horizon * horizon / (4 * D * volume));
  }

  const Cloud& cloud_;
  Network& network_;
  bool axial_;
  std::vector<double> places_;
  std::vector<double> radial_fluxes_;  // of each body, for a unit gradient along the axis
  std::vector<std::pair<int, Values<D>>> openings_;
  std::vector<Values<all>> cell_columns_;
  std::vector<double> cell_scales_;
};

}  // namespace ltn::bonds

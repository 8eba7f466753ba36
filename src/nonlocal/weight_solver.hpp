#pragma once

#include <Eigen/LU>
#include <utility>

#include "nonlocal/conditions.hpp"
#include "nonlocal/weights.hpp"
#include "petsc/multigrid.hpp"

namespace ltn::nonlocal {

/// How well the conditions are met. A looser solve is as accurate, but depends more on the ranks.
/// So it is tight on small clouds, where that is cheap, and loose on large ones, whose errors are
/// small anyway.
struct Effort {
  double soft_tolerance, hard_tolerance, patch_error;
  PetscInt iterations;  // in all; slender parts bend, and would take thousands

  explicit Effort(double points)
      : soft_tolerance(std::clamp(1e-3 * std::pow(points / 5e3, 10), 1e-10, 1e-3) *
                       std::clamp(std::pow(points / 3e4, 2), 1.0, 100.0)),
        hard_tolerance(std::min(soft_tolerance, 1e-3)),
        patch_error(std::clamp(1e-8 * std::pow(points / 1e6, 2), 1e-12, 1e-8)),
        iterations(static_cast<PetscInt>(std::clamp(3e7 / points, 500.0, 6000.0))) {}
};

/// Meets the `Conditions` by rounds of Newton's method. All of it is collective.
template <int D>
class WeightSolver {
  using Rules = Conditions<D>;
  static constexpr int all = Rules::all;
  static constexpr double softness = 0.05;
  /// A free body's rigid motions make the hard rows singular, and CG would blow up on the rounding
  /// that lies along them.
  static constexpr double hard_softness = 1e-12;
  /// The share of its first weights below which a point's bonds count as gone.
  static constexpr double collapsed = 0.03;
  static constexpr int soft_rounds = 3;
  static constexpr int most_rounds = 100;

 public:
  WeightSolver(const domain::Medium& medium, const Cloud& cloud, Network& network)
      : cloud_(cloud),
        owned_(cloud.owned_count()),
        effort_(static_cast<double>(medium.side.total_nodes)),
        cycle_(truss_matrix(medium, cloud, network), {"weights_", D, true}),
        conditions_(cloud, network),
        gross_(conditions_.gross_flows()),
        smoothed_(std::size_t{D} * owned_) {
    for (int i = 0; i < owned_; ++i)
      if (!cloud.points()[i].has_conditions()) exempt_.push_back(i);
  }

  /// Returns the iterations.
  std::int64_t solve() {
    for (int round = 0; round < soft_rounds; ++round) {
      find_residual<all>();
      invert_diagonals<all>();
      improve<all>(effort_.soft_tolerance, effort_.iterations / 8);
    }
    return meet_hard_conditions();
  }

  /// The same for weights that count the way round an axis, and for the field u = y alone.
  std::int64_t solve_along_axis(std::span<const double> cell_factors) {
    conditions_.weigh_targets(cell_factors);
    axial_ = true;
    return meet_hard_conditions();
  }

  /// Of an owned point, after `solve`.
  double patch_error(int i) const {
    double worst = 0;
    for (int k = 0; k < D && gross_[i] > 0; ++k)
      worst = std::max(std::abs(residual_[std::size_t{D} * i + k]) / gross_[i], worst);
    return std::isfinite(worst) ? worst : std::numeric_limits<double>::max();
  }

 private:
  std::int64_t meet_hard_conditions() {
    for (int round = 0;; ++round) {
      double error = find_residual<D>();
      if (round > 0 && !axial_ && error > 1e-6 && retire_points(round, error))
        error = find_residual<D>();
      const auto left = static_cast<PetscInt>(effort_.iterations - iterations_);
      if (error <= effort_.patch_error || left <= 0 || round == most_rounds) return iterations_;
      // What is asked of a round stays above the rounding of its residual.
      const double needed = 0.1 * effort_.patch_error / error;
      // The error falls quadratically unless weights are held back from turning negative. Then many
      // rough rounds do more than a few fine ones.
      const double loose = round >= 3 && error > 1e-5 ? 1e-2 : 0;
      const PetscInt most = round > 0 && error > 5e-3 ? 40 : effort_.iterations / 4;
      if (round == 0 || error > 1e-4 || exempt_.size() > inverted_exempt_) invert_diagonals<D>();
      improve<D>(std::max({effort_.hard_tolerance, needed, loose}), std::min(left, most));
    }
  }

  /// At a sharp corner or in a sliver, no positive weights may meet a point's conditions, and the
  /// rounds would shrink its bonds without end. Returns whether it has found any such point.
  bool retire_points(int round, double worst) {
    const std::vector<double> flows = conditions_.gross_flows();
    std::vector<double> marks(flows.size(), 0);
    for (int i = 0; i < owned_; ++i) {
      const bool stuck =
          flows[i] < collapsed * gross_[i] ||
          (round >= 8 && patch_error(i) > std::max(worst / 2, round < 14 ? 1e-2 : 1e-3));
      marks[i] = stuck && cloud_.points()[i].on_wall ? 1 : 0;
    }
    for (const int i : exempt_) marks[i] = 0;
    if (!petsc::any(cloud_.comm(), std::ranges::count(marks, 1.0) > 0)) return false;
    for (int i = 0; i < owned_; ++i)
      if (marks[i] != 0) exempt_.push_back(i);
    cloud_.update_halo(marks);
    conditions_.retire(marks);
    effort_.iterations =
        std::max<PetscInt>(effort_.iterations,
                           static_cast<PetscInt>(std::min<std::int64_t>(iterations_ + 1200, 6000)));
    return true;
  }

  template <int N>
  void clear_exempt(std::span<double> values) const {
    for (const int i : exempt_) std::ranges::fill(values.subspan(std::size_t{N} * i, N), 0);
    for (std::size_t k = 0; axial_ && k < values.size(); k += N) values[k] = 0;
  }

  /// Leaves it in `residual_`, and for the hard conditions alone returns the patch error.
  template <int N>
  double find_residual() {
    residual_.resize(N * cloud_.points().size());
    conditions_.template residual<N>(residual_);
    clear_exempt<N>(residual_);
    double worst = 0;
    for (int i = 0; i < owned_ && N == D; ++i) worst = std::max(worst, patch_error(i));
    return petsc::max(cloud_.comm(), worst);
  }

  /// The first call also sets how soft the soft conditions are.
  template <int N>
  void invert_diagonals() {
    conditions_.template diagonals<N>(inverses_);
    const bool first = slack_.empty();
    slack_.resize(owned_);
    for (int i = 0; i < owned_; ++i) {
      auto& [hard, soft] = inverses_[i];
      if (first) {
        const double horizon = cloud_.points()[i].horizon;
        const double mean = (horizon * horizon * hard.trace() + soft.sum()) / all;
        slack_[i] = {hard_softness * hard.trace(), softness * mean};
      }
      hard.diagonal().array() += 1e6 * slack_[i][0];
      hard = (0.5 * hard.inverse()).eval();
      if constexpr (N > D) soft = (soft.array() + slack_[i][1]).inverse();
    }
    for (const int i : exempt_) inverses_[i] = {};
    inverted_exempt_ = exempt_.size();
  }

  /// `image_` += (C W Cᵀ + G) `direction_`. Returns the product of the two.
  template <int N>
  double multiply() {
    cloud_.update_halo(direction_, N);
    conditions_.template add_product<N>(direction_, image_);
    double product = 0;
    for (int i = 0; i < owned_; ++i) {
      auto image = at<N>(image_, i);
      image.template head<D>() += slack_[i][0] * at<N>(direction_, i).template head<D>();
      if constexpr (N > D)
        image.template tail<N - D>() += slack_[i][1] * at<N>(direction_, i).template tail<N - D>();
      product += image.dot(at<N>(direction_, i));
    }
    clear_exempt<N>(image_);
    return petsc::sum(cloud_.comm(), product);
  }

  /// `image_` = the preconditioned residual. Returns the product of the two. Multigrid takes the
  /// smooth modes, and the points' own blocks the layers along the walls.
  template <int N>
  double precondition() {
    const std::size_t count = std::size_t{D} * owned_;
    // `image_` is free, and holds the hard part of the residual meanwhile.
    for (int i = 0; i < owned_ && N > D; ++i)
      at<D>(image_, i) = at<N>(residual_, i).template head<D>();
    cycle_.apply(std::span(N > D ? image_ : residual_).first(count), smoothed_);
    double product = 0;
    for (int i = 0; i < owned_; ++i) {
      const auto own = at<N>(residual_, i);
      auto result = at<N>(image_, i);
      result.template head<D>() = at<D>(smoothed_, i) + inverses_[i].hard * own.template head<D>();
      if constexpr (N > D)
        result.template tail<N - D>() = inverses_[i].soft.cwiseProduct(own.template tail<N - D>());
      product += result.dot(own);
    }
    clear_exempt<N>(image_);
    return petsc::sum(cloud_.comm(), product);
  }

  /// One round, from `residual_`: (C W Cᵀ + G) λ = t − C w, then w ← w (1 + Cᵀλ). PETSc's CG would
  /// keep twice as many of these long vectors, and pass over them twice as often.
  template <int N>
  void improve(double tolerance, PetscInt most_iterations) {
    const std::size_t count = std::size_t{N} * owned_;
    for (std::vector<double>* values : {&lambda_, &direction_, &image_})
      values->assign(residual_.size(), 0);
    double size = precondition<N>();
    const double goal = tolerance * tolerance * size;
    double ratio = 0;
    for (PetscInt k = 0; k < most_iterations && size > goal; ++k, ++iterations_) {
      for (std::size_t i = 0; i < count; ++i)
        direction_[i] = std::exchange(image_[i], 0) + ratio * direction_[i];
      const double curvature = multiply<N>();
      if (!(curvature > 0)) break;
      const double step = size / curvature;
      for (std::size_t i = 0; i < count; ++i) {
        lambda_[i] += step * direction_[i];
        residual_[i] -= step * image_[i];
      }
      const double before = std::exchange(size, precondition<N>());
      ratio = size / before;
    }
    cloud_.update_halo(lambda_, N);
    conditions_.template stretch<N>(lambda_);
  }

  template <int N>
  static auto at(std::vector<double>& values, std::size_t point) {
    return Eigen::Map<Eigen::Matrix<double, N, 1>>(&values[N * point]);
  }

  const Cloud& cloud_;
  int owned_;
  Effort effort_;
  petsc::Multigrid cycle_;
  Rules conditions_;
  std::vector<double> gross_;  // Σ w r, at the first weights
  std::vector<int> exempt_;
  std::vector<std::array<double, 2>> slack_;  // G, on hard and on soft rows
  std::vector<typename Rules::Diagonal> inverses_;
  std::size_t inverted_exempt_ = 0;  // how many were exempt when those were found
  std::vector<double> residual_, lambda_, direction_, image_, smoothed_;
  std::int64_t iterations_ = 0;
  bool axial_ = false;
};

}  // namespace ltn::nonlocal

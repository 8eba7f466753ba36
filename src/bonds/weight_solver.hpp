#pragma once

#include <Eigen/LU>
#include <utility>

#include "bonds/handover.hpp"
#include "bonds/hard_inverse.hpp"

namespace ltn::bonds {

/// Meets the `Conditions` by rounds of Newton's method. All of it is collective.
template <int D>
class WeightSolver {
  using Rules = Conditions<D>;
  static constexpr int all = Rules::all;
  static constexpr double softness = 0.05;
  /// A free body's rigid motions make the hard rows singular, and CG would blow up on the rounding
  /// that lies along them.
  static constexpr double hard_softness = 1e-12;
  /// Wedges between cracks are nearly mechanisms. Their hard rows are softened by this much of the
  /// error, as in the Levenberg-Marquardt method, or a round would wipe out their bonds.
  static constexpr double damping = 1e-3;
  /// The share of its first weights below which a point's bonds count as gone.
  static constexpr double collapsed = 0.03;
  static constexpr double broken = std::numeric_limits<double>::max();
  static constexpr int most_local_rounds = 8;  // after each for all points
  static constexpr double most_local_bonds = 1e6;
  static constexpr int easy_rounds = 4;  // for the hard conditions; more are a sign of trouble
  static constexpr int most_rounds = 100;

 public:
  WeightSolver(const domain::Medium& medium, const Cloud& cloud, Fields fields, Network& network,
               bool is_retry)
      : medium_(medium),
        cloud_(cloud),
        network_(network),
        owned_(cloud.owned_count()),
        effort_(D, static_cast<double>(medium.side.total_nodes), count_bonds(cloud, network),
                is_retry),
        conditions_(medium, cloud, fields, network),
        hard_(cloud, conditions_, [this](int i) { return is_exempt(i); }),
        inverse_(medium, cloud, network, effort_),
        gross_(conditions_.gross_flows(false)) {
    cloud.update_halo(gross_);
    find_exempt();
  }

  std::int64_t iterations() const { return iterations_; }

  /// A few rounds, which bring the soft conditions near.
  void meet_all_conditions() {
    if (effort_.is_large && RoughProduct::resolves(cloud_)) rough_.emplace(cloud_, network_, all);
    for (int round = 0; round < effort_.soft_rounds(); ++round) {
      find_residual<all>();
      if (!effort_.is_large || round == 0) invert_diagonals<all>(1);
      prepare(effort_.is_tiny);
      improve<all>(effort_.soft_tolerance, effort_.iterations / 8);
    }
    if (rough_ && D == 3)  // in 2D the hard conditions fit one register anyway
      rough_.emplace(cloud_, network_, D);
    else
      rough_.reset();
  }

  void meet_hard_conditions() {
    double before = 1;
    const std::int64_t limit = iterations_ + effort_.iterations;
    for (int round = 0; round < most_rounds && iterations_ < limit; ++round) {
      double error = find_residual<D>();
      if (round > 0 && error > before / 100) error = improve_locally(error);
      const bool stuck = round > 0 && error > 1e-3 && hand_over_stuck_points(round, error);
      if (stuck) error = find_residual<D>();
      // Slivers may put rounding above the goal.
      if (error <= effort_.patch_error || (error < 1e-7 && (error > before / 5 || round >= 12)))
        return;
      if (error == broken || (round >= 24 && error > 1e-2)) return;
      before = error;
      // What is asked of a round stays above the rounding of its residual.
      const double needed = 0.1 * effort_.patch_error / error;
      // The error falls quadratically unless weights are held back from turning negative. Then many
      // rough rounds do more than a few fine ones.
      const bool rough = !effort_.starts_with_factors && round > 0;
      const double loose = rough && round >= 3 && error > 1e-5 ? 1e-2 : 0;
      std::int64_t most = rough && error > 5e-3 ? 40 : effort_.iterations / 4;
      most = std::min({most, limit - iterations_, inverse_.patience()});
      const bool is_early = effort_.is_large && round < easy_rounds && !stuck;
      if (!is_early) rough_.reset();
      is_early && !inverses_.empty() ? damp(error) : invert_diagonals<D>(error);
      prepare(effort_.is_tiny && (round == 0 || error > 1e-4));
      // One fine round costs less than two rough ones, as far as the products' precision goes.
      const bool may_end = is_early && error < 0.5 && needed > (rough_ ? 1e-5 : 1e-8) &&
                           (round == 0 || error < 1e-3);
      inverse_.note_iterations(improve<D>(
          may_end ? 4 * needed : std::max({effort_.hard_tolerance, needed, loose}), most));
    }
  }

  /// For each owned point, bonded or not, from the weights and cell terms as they are.
  std::vector<double> patch_errors() {
    residual_.resize(D * cloud_.points().size());
    conditions_.template residual<D>(residual_);
    std::vector<double> errors = conditions_.gross_flows(true);
    errors.resize(owned_);
    for (int i = 0; i < owned_; ++i)
      errors[i] = cloud_.points()[i].in_collar ? 0 : relative_error(i, errors[i]);
    return errors;
  }

 private:
  /// Those between ranks count half on each.
  static double count_bonds(const Cloud& cloud, const Network& network) {
    double count = 0;
    network.for_each_bond([&](int, int j, std::size_t b) {
      if (network.weights[b] > 0) count += j < cloud.owned_count() ? 1 : 0.5;
    });
    return petsc::sum(cloud.comm(), count);
  }

  void find_exempt() {
    exempt_.clear();
    for (int i = 0; i < owned_; ++i)
      if (is_exempt(i)) exempt_.push_back(i);
  }

  bool is_exempt(int i) const {
    return cloud_.points()[i].in_collar || network_.unbonded[i] || gross_[i] == 0;
  }

  double relative_error(int i, double gross) const {
    const double left =
        Eigen::Map<const typename Rules::template Values<D>>(&residual_[std::size_t{D} * i])
            .cwiseAbs()
            .sum();
    if (left == 0) return 0;
    return std::isfinite(left / gross) ? left / gross : broken;
  }

  double error_at(int i) const { return relative_error(i, gross_[i]); }

  /// At a sharp corner or in a sliver, no positive weights may meet a point's conditions, and the
  /// rounds would shrink its bonds without end. Returns whether it has found any such point.
  bool hand_over_stuck_points(int round, double worst) {
    const std::vector<double> flows = conditions_.gross_flows(false);
    std::vector<double> marks(flows.size(), 0);
    for (int i = 0; i < owned_; ++i) {
      const bool stuck =
          !(flows[i] > collapsed * gross_[i]) ||
          (round >= 8 && error_at(i) > std::max(worst / 2, round < 14 ? 1e-2 : 1e-3));
      marks[i] = stuck && !is_exempt(i) && network_.has_terms[i] ? 1 : 0;
    }
    if (!petsc::any(cloud_.comm(), std::ranges::count(marks, 1.0) > 0)) return false;
    hand_over_points(cloud_, std::move(marks), network_);
    find_exempt();
    return true;
  }

  template <int N>
  void clear_exempt(std::span<double> values) const {
    for (const int i : exempt_) std::ranges::fill(values.subspan(std::size_t{N} * i, N), 0);
  }

  /// Leaves it in `residual_`, and for the hard conditions alone returns the patch error.
  template <int N>
  double find_residual() {
    petsc::reserve_large(residual_, N * cloud_.points().size());
    residual_.resize(N * cloud_.points().size());
    conditions_.template residual<N>(residual_);
    clear_exempt<N>(residual_);
    double worst = 0;
    for (int i = 0; i < owned_ && N == D; ++i) worst = std::max(worst, error_at(i));
    return petsc::max(cloud_.comm(), worst);
  }

  void prepare(bool anew) {
    inverse_.prepare(anew,
                     [&] { return hard_.whole([&](int i, double) { return slack_[i][0]; }); });
  }

  /// A bond that is on its way to nothing shrinks by a fixed factor in each round. While the error
  /// falls slowly and is at few points, rounds for them and their neighbours do that at a small
  /// part of the cost. In 3D such points have too many neighbours. Returns the error that is left.
  double improve_locally(double error) {
    if (D == 3 || effort_.starts_with_factors) return error;
    // Every rank factors all of their equations.
    const double share = std::min(0.03, 0.1 / petsc::size(cloud_.comm()));
    const double most_points = share * static_cast<double>(medium_.side.total_nodes);
    for (int round = 0; round < most_local_rounds && error > effort_.patch_error && error != broken;
         ++round) {
      std::vector<double> worst(cloud_.points().size(), 0);
      for (int i = 0; i < owned_; ++i) worst[i] = error_at(i) > error / 30 ? 1 : 0;
      if (petsc::sum(cloud_.comm(), std::reduce(worst.begin(), worst.end())) > most_points) break;
      cloud_.update_halo(worst);
      std::vector<double> near = worst;
      network_.for_each_bond([&](int i, int j, std::size_t) {
        if (worst[i] != 0 || worst[j] != 0) near[i] = near[j] = 1;
      });
      cloud_.update_halo(near);
      double bonds = 0;
      for (int i = 0; i < owned_; ++i)
        bonds += near[i] * static_cast<double>(network_.starts[i + 1] - network_.starts[i]);
      if (petsc::sum(cloud_.comm(), bonds) > most_local_bonds) break;
      for (int i = 0; i < owned_; ++i) at<D>(residual_, i) *= worst[i];
      hard_.take_up(std::span(residual_).first(std::size_t{D} * owned_), near,
                    [&](int, double trace) { return damping_for(error) * trace; });
      const double before = std::exchange(error, find_residual<D>());
      if (error < before && error > 0.8 * before) break;  // the rest is not theirs to mend
    }
    return error;
  }

  /// The first call also sets how soft the soft conditions are.
  template <int N>
  void invert_diagonals(double error) {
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
      if (cloud_.points()[i].on_crack) slack_[i][0] = damping_for(error) * hard.trace();
      hard.diagonal().array() += 1e-6 * hard.trace() + slack_[i][0];
      hard = (0.5 * hard.inverse()).eval();
      if constexpr (N > D) soft = (soft.array() + slack_[i][1]).inverse();
    }
    for (const int i : exempt_) inverses_[i] = {};
    damped_by_ = damping_for(error);
  }

  static double damping_for(double error) {
    return std::clamp(damping * error, hard_softness, damping);
  }

  /// What is left to do of that, where the weights have hardly changed.
  void damp(double error) {
    const double factor = damping_for(error) / std::exchange(damped_by_, damping_for(error));
    for (int i = 0; i < owned_; ++i)
      if (cloud_.points()[i].on_crack) slack_[i][0] *= factor;
  }

  /// `image_` += (C W Cᵀ + G) `direction_`. Returns the product of the two.
  template <int N>
  double multiply() {
    cloud_.update_halo(direction_, N);
    conditions_.template add_product<N>(direction_, image_, rough_);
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
    const auto hard = std::span(N > D ? image_ : residual_).first(count);
    const std::span<const double> smoothed = inverse_.apply(hard);
    const bool has_blocks = inverse_.leaves_short_waves();
    double product = 0;
    for (int i = 0; i < owned_; ++i) {
      const auto own = at<N>(residual_, i);
      auto result = at<N>(image_, i);
      result.template head<D>() = linalg::values_at<D>(smoothed.data(), i);
      if (has_blocks) result.template head<D>() += inverses_[i].hard * own.template head<D>();
      if constexpr (N > D)
        result.template tail<N - D>() = inverses_[i].soft.cwiseProduct(own.template tail<N - D>());
      product += result.dot(own);
    }
    clear_exempt<N>(image_);
    return petsc::sum(cloud_.comm(), product);
  }

  /// One round, from `residual_`: (C W Cᵀ + G) λ = t − C w, then w ← w (1 + Cᵀλ). PETSc's CG would
  /// keep twice as many of these long vectors, and pass over them twice as often. Returns the
  /// iterations.
  template <int N>
  std::int64_t improve(double tolerance, std::int64_t most_iterations) {
    const std::size_t count = std::size_t{N} * owned_;
    for (std::vector<double>* values : {&lambda_, &direction_, &image_}) {
      petsc::reserve_large(*values, residual_.size());
      values->assign(residual_.size(), 0);
    }
    double size = precondition<N>();
    const double goal = tolerance * tolerance * size;
    double ratio = 0;
    std::int64_t taken = 0;
    for (; taken < most_iterations && size > goal; ++taken) {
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
    iterations_ += taken;
    cloud_.update_halo(lambda_, N);
    conditions_.template stretch<N>(lambda_);
    return taken;
  }

  template <int N>
  static auto at(std::vector<double>& values, std::size_t point) {
    return Eigen::Map<Eigen::Matrix<double, N, 1>>(&values[N * point]);
  }

  const domain::Medium& medium_;
  const Cloud& cloud_;
  Network& network_;
  int owned_;
  Effort effort_;
  std::optional<RoughProduct> rough_;
  Rules conditions_;
  HardMatrix<D> hard_;
  HardInverse<D> inverse_;
  std::vector<double> gross_;  // Σ w r, at the first weights
  std::vector<int> exempt_;
  std::vector<std::array<double, 2>> slack_;  // G, on hard and on soft rows
  double damped_by_ = 1;
  std::vector<typename Rules::Diagonal> inverses_;
  std::vector<double> residual_, lambda_, direction_, image_;
  std::int64_t iterations_ = 0;
};

}  // namespace ltn::bonds

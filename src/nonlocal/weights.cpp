#include "ltn/nonlocal/weights.hpp"

#include <algorithm>

#include "monomials.hpp"

namespace ltn::nonlocal {
namespace {

/// Lengths are in units of δ throughout, so the weights are δ² times their true values.
template <int Dimension>
class Rule final : public MonotoneRule {
  using Basis = Monomials<Dimension>;
  using Vector = typename Basis::Vector;
  static constexpr int size = Basis::count;

 public:
  explicit Rule(const Kernel& kernel) : kernel_(kernel) {}

  bool find(std::span<const Neighbour> neighbours, std::span<const Sample> samples,
            Weights& weights) override {
    weights.q = samples.empty() ? 1 : volume_fraction(neighbours, samples);
    if (!(weights.q > 0)) return false;
    target_ = weights.q * Basis::laplacian();
    neighbours_ = neighbours.size();
    samples_ = samples;

    load(neighbours);
    weights.monotone = drop_negative(true);
    if (!weights.monotone && std::ranges::any_of(samples, &Sample::bounds_solution)) {
      load(neighbours);
      weights.monotone = drop_negative(false);
    }
    if (!weights.monotone) {
      // Sharp tips allow no better. Elsewhere it means that the horizon is too small.
      load(neighbours);
      if (samples.empty() || !solve()) return false;
    }
    const double unit = 1 / (kernel_.horizon() * kernel_.horizon());
    weights.a.resize(neighbours_);
    weights.b.resize(samples.size());
    for (std::size_t j = 0; j < neighbours_; ++j) weights.a[j] = unit * result_[j];
    for (std::size_t s = 0; s < samples.size(); ++s)
      weights.b[s] = unit * result_[neighbours_ + s] * sigma(samples[s]);
    return weights.monotone || nearly_monotone(weights);
  }

 private:
  double volume_fraction(std::span<const Neighbour> neighbours,
                         std::span<const Sample> samples) const {
    double q = 0;
    for (const Neighbour& j : neighbours) q += kernel_.tail(norm(j.offset)) * j.volume;
    for (const Sample& s : samples)
      q += kernel_.tail(norm(s.offset)) * s.area * dot(s.offset, s.normal);
    return q;
  }

  double sigma(const Sample& s) const { return kernel_.horizon() / (s.mu + s.nu * norm(s.offset)); }

  void load(std::span<const Neighbour> neighbours) {
    const double delta = kernel_.horizon();
    const double per_delta = 1 / delta;
    const std::size_t count = neighbours_ + samples_.size();
    prior_.resize(count);
    result_.resize(count);
    features_.resize(count);
    for (std::size_t j = 0; j < neighbours_; ++j) {
      const Point z = per_delta * neighbours[j].offset;
      const double squared = dot(z, z);
      const double r = kernel_.is_constant() ? delta : delta * std::sqrt(squared);
      prior_[j] = squared < 1e-16 ? 0 : 2 * kernel_(r) * neighbours[j].volume * delta * delta;
      features_[j] = Basis::at(z);
    }
    std::size_t k = neighbours_;
    for (const Sample& s : samples_) {
      const Point z = per_delta * s.offset;
      prior_[k] = 2 * kernel_.tail(norm(s.offset)) * s.area * delta;
      features_[k++] =
          sigma(s) * (s.mu * per_delta * Basis::slope(z, s.normal) + s.nu * Basis::at(z));
    }
  }

  bool solve() {
    Eigen::Matrix<double, size, size> gram = Eigen::Matrix<double, size, size>::Zero();
    Vector multipliers = target_;
    for (std::size_t k = 0; k < prior_.size(); ++k) {
      const Vector weighted = prior_[k] * features_[k];
      multipliers -= weighted;
      gram.noalias() += weighted * features_[k].transpose();
    }
    if (!solve_gram(gram, multipliers)) return false;
    for (std::size_t k = 0; k < prior_.size(); ++k)
      result_[k] = prior_[k] * (1 + features_[k].dot(multipliers));
    return true;
  }

  /// Each round removes a term, so this ends; two or three rounds are usual.
  bool drop_negative(bool samples_too) {
    while (solve()) {
      bool dropped = false;
      for (std::size_t k = 0; k < prior_.size(); ++k) {
        if (result_[k] >= 0) continue;
        if (k >= neighbours_ && !(samples_too && samples_[k - neighbours_].bounds_solution))
          continue;
        prior_[k] = 0;
        dropped = true;
      }
      if (!dropped) return true;
    }
    return false;
  }

  bool nearly_monotone(const Weights& weights) const {
    double diagonal = 0;
    double negative = 0;
    for (const double a : weights.a) {
      diagonal += a;
      negative += std::max(-a, 0.0);
    }
    for (std::size_t s = 0; s < samples_.size(); ++s) diagonal += weights.b[s] * samples_[s].nu;
    return negative < diagonal;
  }

  Kernel kernel_;
  Vector target_;
  std::size_t neighbours_ = 0;
  std::span<const Sample> samples_;
  std::vector<Vector> features_;  // neighbours, then samples
  std::vector<double> prior_;
  std::vector<double> result_;
};

}  // namespace

std::unique_ptr<MonotoneRule> MonotoneRule::make(const Kernel& kernel) {
  if (kernel.dimension() == 2) return std::make_unique<Rule<2>>(kernel);
  return std::make_unique<Rule<3>>(kernel);
}

}  // namespace ltn::nonlocal

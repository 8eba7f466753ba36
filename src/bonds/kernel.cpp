#include "bonds/kernel.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "ltn/petsc/error.hpp"

namespace ltn::bonds {
namespace {

/// A multiple of r^−β.
class PowerShape final : public KernelShape {
 public:
  PowerShape(int dimension, double power)
      : KernelShape(dimension),
        power_(power),
        factor_(dimension * (dimension + 2 - power) / sphere_area(dimension)) {}

  /// That of −(−Δ)^s.
  static std::unique_ptr<PowerShape> endless(int dimension, double s) {
    auto shape = std::make_unique<PowerShape>(dimension, dimension + 2 * s);
    shape->is_bounded_ = false;
    shape->factor_ = std::pow(4, s) * s * std::tgamma(dimension / 2.0 + s) /
                     (2 * std::pow(std::numbers::pi, dimension / 2.0) * std::tgamma(1 - s));
    return shape;
  }

  bool is_bounded() const override { return is_bounded_; }
  double value(double r) const override {
    return power_ == 0 ? factor_ : power_ == 1 ? factor_ / r : factor_ * std::pow(r, -power_);
  }
  double tail(double r) const override { return integral_from(r, 2 - power_); }
  double beyond(double r) const override { return integral_from(r, dimension() - power_); }
  double share_within(double r) const override {
    const double order = dimension() + 2 - power_;
    return factor_ * sphere_area(dimension()) / (dimension() * order) * std::pow(r, order);
  }

 private:
  /// Of the factor times ρ^(order − 1).
  double integral_from(double r, double order) const {
    const double power = order == 2 ? r * r : order == 1 ? r : std::pow(r, order);
    return factor_ * ((is_bounded_ ? 1 : 0) - power) / order;
  }

  double power_, factor_;
  bool is_bounded_ = true;
};

/// Any profile, from its values on panels that shrink towards r = 0.
class TabulatedShape final : public KernelShape {
  static constexpr int in_octave = 512, octaves = 24, panels = in_octave * octaves;

 public:
  /// The ends of the panels and their middles in turn, from 1 down.
  static std::vector<double> stations() {
    std::vector<double> radii(2 * panels + 1);
    for (int k = 0; k < std::ssize(radii); ++k) radii[k] = std::exp2(-0.5 * k / in_octave);
    radii[0] -= 1e-12;  // a formula may end with r < delta
    return radii;
  }

  /// `values` are those at the stations. Messages begin with the `title`.
  TabulatedShape(int dimension, const std::vector<double>& values, const std::string& title)
      : KernelShape(dimension), values_(panels + 1), tails_(values_), beyond_(values_) {
    const std::vector<double> radii = stations();
    // Simpson's rule in log r, for J r^(order − 1).
    const auto over_panel = [&](int panel, int order) {
      double sum = 0;
      for (int k = 2 * panel; const int weight : {1, 4, 1}) {
        sum += weight * values[k] * std::pow(radii[k], order);
        ++k;
      }
      return sum * std::numbers::ln2 / (6 * in_octave);
    };
    shares_.assign(panels + 1, 0);
    for (int k = panels - 1; k >= 0; --k)
      shares_[k] = shares_[k + 1] + over_panel(k, dimension + 2);
    for (int k = 0; k < panels; ++k) {
      tails_[k + 1] = tails_[k] + over_panel(k, 2);
      beyond_[k + 1] = beyond_[k] + over_panel(k, dimension);
    }
    // Within the last panel it is taken to go on as the power of r that it has come to.
    const double last = shares_[panels - in_octave];
    const double ratio = last > 0 ? last / (shares_[panels - 2 * in_octave] - last) : 0;
    if (!(ratio < 0.995))
      throw InputError(fmt::format(
          "{} has no finite second moment: it must grow more slowly than r^-{} as r goes to 0.",
          title, dimension + 2));
    for (double& share : shares_) share += last * ratio / (1 - ratio);
    const double whole = shares_[0];
    if (!(whole > 0))
      throw InputError(title + " is 0 at all distances within the horizon. Correct it.");
    const double factor = dimension / (sphere_area(dimension) * whole);
    for (int k = 0; k <= panels; ++k) {
      values_[k] = factor * values[std::size_t{2} * k];
      tails_[k] *= factor;
      beyond_[k] *= factor;
      shares_[k] /= whole;
    }
  }

  double value(double r) const override { return read(values_, r); }
  double tail(double r) const override { return read(tails_, r); }
  double beyond(double r) const override { return read(beyond_, r); }
  double share_within(double r) const override { return read(shares_, r); }

 private:
  static double read(const std::vector<double>& table, double r) {
    const double place = std::clamp(-in_octave * std::log2(r), 0.0, panels - 1e-9);
    const auto k = static_cast<std::size_t>(place);
    return std::lerp(table[k], table[k + 1], place - static_cast<double>(k));
  }

  std::vector<double> values_, tails_, beyond_, shares_;
};

std::unique_ptr<const KernelShape> users_shape(const problem::Field& formula, int dimension,
                                               const problem::Scales& scales) {
  std::vector<double> distances = TabulatedShape::stations();
  for (double& r : distances) r *= scales.delta;
  std::vector<double> values(distances.size());
  problem::Places places{{}, {}, 0, scales};
  places.distances = distances;
  formula.evaluate(places, values);
  const std::string title = fmt::format("-kernel \"{}\"", formula.text());
  const auto least = std::ranges::min_element(values);
  if (*least < 0)
    throw InputError(fmt::format(
        "{} is negative: it gives {:g} at r = {:g}. Heat would flow from cold to hot; correct it.",
        title, *least, distances[least - values.begin()]));
  return std::make_unique<TabulatedShape>(dimension, values, title);
}

}  // namespace

std::unique_ptr<const KernelShape> kernel_shape(problem::Kernel type, int dimension) {
  using enum problem::Kernel;
  if (type == constant || type == inverse)
    return std::make_unique<PowerShape>(dimension, type == inverse ? 1 : 0);
  std::vector<double> values = TabulatedShape::stations();
  for (double& r : values) r = type == gaussian ? std::exp(-9 * r * r) : 1 - r;
  return std::make_unique<TabulatedShape>(dimension, values, "");
}

std::unique_ptr<const KernelShape> kernel_shape(const problem::Problem& problem, int dimension,
                                                const problem::Scales& scales) {
  if (problem.kernel_formula) return users_shape(*problem.kernel_formula, dimension, scales);
  if (problem.kernel != problem::Kernel::fractional) return kernel_shape(problem.kernel, dimension);
  const double s = problem.kernel_s.value();
  if (problem.infinite_horizon) return PowerShape::endless(dimension, s);
  return std::make_unique<PowerShape>(dimension, dimension + 2 * s);
}

}  // namespace ltn::bonds

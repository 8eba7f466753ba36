#include "formula/interpolant.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <array>
#include <map>
#include <set>

#include "geometry/boxes.hpp"
#include "geometry/tree.hpp"

namespace ltn::formula {
namespace {

using Axes = std::vector<int>;
using Key = std::array<double, 3>;

/// Samples at so large a share of a grid's places are taken for that grid, with rows missing.
constexpr double nearly_full = 0.8;

/// The share of the places of their grid that the samples fill.
double fullness(std::span<const Sample> samples, const Axes& axes) {
  auto share = static_cast<double>(samples.size());
  for (const int axis : axes) share /= static_cast<double>(levels_of(samples, axis).size());
  return share;
}

Axes varying_axes(std::span<const Sample> samples, Axes axes) {
  std::erase_if(axes, [&](int axis) {
    return std::ranges::all_of(samples, [&](const Sample& sample) {
      return sample.place[axis] == samples[0].place[axis];
    });
  });
  return axes;
}

Axes all_but(Axes axes, int axis) {
  std::erase(axes, axis);
  return axes;
}

Key key_on(const Axes& axes, const Point& place) {
  Key key{};
  for (const int axis : axes) key[axis] = place[axis];
  return key;
}

/// Sorts the samples along an axis, and groups those that are no farther apart than `blur` times
/// their whole range.
std::vector<std::span<const Sample>> layers_of(std::vector<Sample>& samples, int axis,
                                               double blur) {
  std::ranges::stable_sort(samples, {}, [&](const Sample& sample) { return sample.place[axis]; });
  const double tolerance = blur * (samples.back().place[axis] - samples.front().place[axis]);
  std::vector<std::span<const Sample>> layers;
  for (std::size_t first = 0, end = 1; first < samples.size(); ++end) {
    if (end < samples.size() && samples[end].place[axis] - samples[first].place[axis] <= tolerance)
      continue;
    layers.emplace_back(&samples[first], end - first);
    first = end;
  }
  return layers;
}

/// A level that was computed anew for each row may differ in its last digits.
constexpr double rounding_of_levels = 1e-7;

/// The axis across which the samples lie in the fewest layers, if those are whole, and either
/// nearly make a grid or are much farther apart than the samples within them.
std::optional<int> layered_axis(std::vector<Sample> samples, const Axes& axes) {
  const bool is_grid = fullness(samples, axes) >= nearly_full;
  std::optional<int> best;
  std::size_t fewest = samples.size();
  for (const int axis : axes) {
    const Axes others = all_but(axes, axis);
    const auto layers = layers_of(samples, axis, rounding_of_levels);
    const auto is_whole = [&](std::span<const Sample> layer) {
      return varying_axes(layer, others) == others;
    };
    const auto count = static_cast<double>(layers.size());
    const double across_one = std::pow(static_cast<double>(samples.size()) / count,
                                       1 / static_cast<double>(others.size()));
    if (layers.size() >= fewest || !(is_grid || across_one >= 2 * count) ||
        2 * std::ranges::count_if(layers, is_whole) < std::ssize(layers))
      continue;
    best = axis;
    fewest = layers.size();
  }
  return best;
}

/// The axis along which a few sites each have a long series, as sensors have in time.
std::optional<int> series_axis_of(const std::vector<Sample>& samples, const Axes& axes) {
  if (axes.size() < 3) return std::nullopt;
  for (const int axis : axes) {
    const Axes others = all_but(axes, axis);
    std::set<Key> sites;
    for (const Sample& sample : samples) sites.insert(key_on(others, sample.place));
    const auto count = static_cast<double>(sites.size());
    if (static_cast<double>(samples.size()) / count >= 2 * std::sqrt(count)) return axis;
  }
  return std::nullopt;
}

}  // namespace

std::vector<double> levels_of(std::span<const Sample> samples, int axis) {
  std::vector<double> levels;
  levels.reserve(samples.size());
  for (const Sample& sample : samples) levels.push_back(sample.place[axis]);
  std::ranges::sort(levels);
  levels.erase(std::unique(levels.begin(), levels.end()), levels.end());
  return levels;
}

struct Interpolant::Sites {
  Axes axes;
  BoundingBox box;
  PointTree tree;  // in the unit box
  double least = 0, most = 0;

  Point in_unit_box(const Point& x) const {
    Point result;
    for (const int a : axes)
      result[a] = std::clamp((x[a] - box.low[a]) / (box.high[a] - box.low[a]), 0.0, 1.0);
    return result;
  }
};

Interpolant::Interpolant(std::vector<Sample> samples)
    : Interpolant(std::move(samples), {0, 1, 2}) {}

Interpolant::Interpolant(std::vector<Sample> samples, const Axes& axes) {
  const Axes varying = varying_axes(samples, axes);
  if (varying.size() <= 1) {
    axis_ = varying.empty() ? axes[0] : varying[0];
    std::ranges::stable_sort(samples, {}, [&](const Sample& s) { return s.place[axis_]; });
    for (const Sample& sample : samples) {
      levels_.push_back(sample.place[axis_]);
      values_.push_back(sample.value);
    }
  } else if (fullness(samples, varying) > 1 - 1e-12) {
    make_layers(std::move(samples), varying[0], varying);
  } else if (const auto axis = layered_axis(samples, varying)) {
    make_layers(std::move(samples), *axis, varying);
  } else {
    const std::optional<int> series_axis = series_axis_of(samples, varying);
    make_sites(std::move(samples), varying, series_axis);
  }
}

Interpolant::Interpolant(Interpolant&&) noexcept = default;
Interpolant& Interpolant::operator=(Interpolant&&) noexcept = default;
Interpolant::~Interpolant() = default;

void Interpolant::make_layers(std::vector<Sample> samples, int axis, const Axes& axes) {
  axis_ = axis;
  // On a full grid, levels that are nearly equal are meant so, as for a sudden change.
  const double blur = fullness(samples, axes) >= nearly_full ? 0 : rounding_of_levels;
  for (const std::span<const Sample> layer : layers_of(samples, axis, blur)) {
    levels_.push_back(layer[0].place[axis]);
    parts_.push_back({{layer.begin(), layer.end()}, all_but(axes, axis)});
  }
}

void Interpolant::make_sites(std::vector<Sample> samples, const Axes& axes,
                             std::optional<int> series_axis) {
  sites_ = std::make_unique<Sites>();
  sites_->axes = all_but(axes, series_axis.value_or(-1));
  sites_->least = std::ranges::min(samples, {}, &Sample::value).value;
  sites_->most = std::ranges::max(samples, {}, &Sample::value).value;
  std::map<Key, std::vector<Sample>> at_sites;
  for (const Sample& sample : samples) {
    sites_->box.include(sample.place);
    at_sites[key_on(sites_->axes, sample.place)].push_back(sample);
  }
  std::vector<Point> places;
  for (auto& [key, series] : at_sites) {
    places.push_back(sites_->in_unit_box(series[0].place));
    if (series_axis)
      parts_.push_back({std::move(series), {*series_axis}});
    else
      values_.push_back(series[0].value);
  }
  sites_->tree = PointTree(std::move(places));
}

double Interpolant::part(std::size_t k, const Point& x) const {
  return parts_.empty() ? values_[k] : parts_[k](x);
}

double Interpolant::operator()(const Point& x) const {
  if (sites_) return fit(x);
  const std::size_t above = std::ranges::upper_bound(levels_, x[axis_]) - levels_.begin();
  if (above == 0) return part(0, x);
  const double low = part(above - 1, x);
  if (above == levels_.size()) return low;
  return low + (x[axis_] - levels_[above - 1]) / (levels_[above] - levels_[above - 1]) *
                   (part(above, x) - low);
}

/// A plane through the nearest sites, by least squares with the weights of Franke and Nielson
/// (1980). They are infinite at a site and vanish at the farthest, so the result passes through
/// the data and is continuous.
double Interpolant::fit(const Point& x) const {
  thread_local std::vector<std::pair<double, int>> near;  // the parts of sites make no fits
  const Point centre = sites_->in_unit_box(x);
  const std::size_t count = sites_->axes.size() == 2 ? 13 : 25;
  sites_->tree.several_nearest(centre, count, near);
  const double radius = near.size() == count ? 1.0001 * std::sqrt(near.back().first) : 2;
  if (near[0].first < 1e-20 * radius * radius) return part(near[0].second, x);
  Eigen::Matrix4d normal = Eigen::Matrix4d::Zero();
  Eigen::Vector4d right = Eigen::Vector4d::Zero();
  for (const auto& [squared, site] : near) {
    const Point z = (sites_->tree.points()[site] - centre) / radius;
    const double weight = std::pow(radius / std::sqrt(squared) - 1, 2);
    const Eigen::Vector4d basis(1, z.x, z.y, z.z);
    normal += weight * basis * basis.transpose();
    right += weight * part(site, x) * basis;
  }
  // Points in a line say nothing of the slope across it.
  normal.diagonal().tail<3>().array() += 1e-10 * normal.diagonal().tail<3>().sum();
  return std::clamp(normal.ldlt().solve(right)[0], sites_->least, sites_->most);
}

std::optional<Point> first_gap_in_grid(const std::vector<Sample>& samples) {
  const Axes axes{0, 1, 2};
  if (varying_axes(samples, axes).size() < 2 || fullness(samples, axes) < nearly_full)
    return std::nullopt;
  std::vector<Key> places;
  places.reserve(samples.size());
  for (const Sample& sample : samples) places.push_back(key_on(axes, sample.place));
  std::ranges::sort(places);
  const std::array levels{levels_of(samples, 0), levels_of(samples, 1), levels_of(samples, 2)};
  for (const double a : levels[0])
    for (const double b : levels[1])
      for (const double c : levels[2])
        if (!std::ranges::binary_search(places, Key{a, b, c})) return Point{a, b, c};
  return std::nullopt;
}

}  // namespace ltn::formula

#include <fmt/format.h>

#include <Eigen/Cholesky>
#include <algorithm>
#include <map>

#include "formula/formula.hpp"
#include "geometry/tree.hpp"
#include "text/csv.hpp"
#include "text/digest.hpp"
#include "text/text.hpp"

namespace ltn::problem {

/// Values on a full grid, which is all that one argument can give, or else at scattered points.
struct Table::Data {
  int arguments = 1;
  std::uint64_t digest = 0;
  std::array<std::vector<double>, 3> axes;  // the values that each argument takes, ascending
  std::vector<double> values;               // on a grid, with the last argument running fastest
  std::optional<PointTree> scattered;       // in the unit box
  double least = 0, most = 0;

  Point in_unit_box(const Point& x) const {
    Point result;
    for (int a = 0; a < arguments; ++a)
      if (axes[a].size() > 1)
        result[a] =
            std::clamp((x[a] - axes[a].front()) / (axes[a].back() - axes[a].front()), 0.0, 1.0);
    return result;
  }

  /// Linear in each argument from `axis` on, within the block that begins at `offset`.
  double on_grid(const Point& x, int axis = 0, std::size_t offset = 0) const {
    if (axis == arguments) return values[offset];
    const std::vector<double>& knots = axes[axis];
    const auto at = [&](std::size_t k) { return on_grid(x, axis + 1, offset * knots.size() + k); };
    const std::size_t above = std::ranges::upper_bound(knots, x[axis]) - knots.begin();
    if (above == 0) return at(0);
    const double low = at(above - 1);
    if (above == knots.size()) return low;
    return low +
           (x[axis] - knots[above - 1]) / (knots[above] - knots[above - 1]) * (at(above) - low);
  }

  /// A plane through the nearest points, by least squares with the weights of Franke and Nielson
  /// (1980). They are infinite at a point and vanish at the farthest, so the result passes through
  /// the data and is continuous.
  double between(const PointTree& tree, const Point& x) const {
    thread_local std::vector<std::pair<double, int>> near;
    const std::size_t count = arguments == 2 ? 13 : 25;
    tree.several_nearest(x, count, near);
    const double radius = near.size() == count ? 1.0001 * std::sqrt(near.back().first) : 2;
    if (near[0].first < 1e-20 * radius * radius) return values[near[0].second];
    Eigen::Matrix4d normal = Eigen::Matrix4d::Zero();
    Eigen::Vector4d right = Eigen::Vector4d::Zero();
    for (const auto& [squared, point] : near) {
      const Point z = (tree.points()[point] - x) / radius;
      const double weight = std::pow(radius / std::sqrt(squared) - 1, 2);
      const Eigen::Vector4d basis(1, z.x, z.y, z.z);
      normal += weight * basis * basis.transpose();
      right += weight * values[point] * basis;
    }
    // Points in a line say nothing of the slope across it.
    normal.diagonal().tail<3>().array() += 1e-10 * normal.diagonal().tail<3>().sum();
    return std::clamp(normal.ldlt().solve(right)[0], least, most);
  }
};

Table Table::read(const std::string& path) { return {formula::read_table_text(path, ""), path}; }

Table::Table(std::string_view text, const std::string& label) {
  const std::vector<CsvRow> rows = read_csv(text, label);
  const auto data = std::make_shared<Data>();
  const int count = data->arguments = static_cast<int>(rows[0].numbers.size()) - 1;
  if (count < 1 || count > 3 || rows.size() < 2)
    fail_at(label, fmt::format("the table has {} columns and {} rows. Give one to three columns of "
                               "arguments and then one of values, in two rows or more.",
                               count + 1, rows.size()));
  Digest digest;
  std::map<std::array<double, 3>, double> points;
  for (const CsvRow& row : rows) {
    const std::string place = fmt::format("{}:{}", label, row.line);
    std::array<double, 3> key{};
    std::copy_n(row.numbers.begin(), count, key.begin());
    if (count == 1 && !points.empty() && key <= points.rbegin()->first)
      fail_at(place, fmt::format("the table is out of order: {:g} follows {:g}. Sort its rows so "
                                 "that the first column rises, and give each argument once.",
                                 key[0], points.rbegin()->first[0]));
    if (points.try_emplace(key, row.numbers.back()).first->second != row.numbers.back())
      fail_at(place, "an earlier row gives this point another value. Give each point once.");
    for (const double number : row.numbers) digest.add_real(number);
  }
  data->digest = digest.value();

  double grid_size = 1;
  for (int a = 0; a < count; ++a) {
    std::vector<double>& axis = data->axes[a];
    for (const auto& [key, value] : points) axis.push_back(key[a]);
    std::ranges::sort(axis);
    axis.erase(std::unique(axis.begin(), axis.end()), axis.end());
    grid_size *= static_cast<double>(axis.size());
  }
  std::vector<Point> places;
  for (const auto& [key, value] : points) {
    places.push_back(data->in_unit_box({key[0], key[1], key[2]}));
    data->values.push_back(value);
  }
  data->least = std::ranges::min(data->values);
  data->most = std::ranges::max(data->values);
  if (grid_size > static_cast<double>(points.size())) data->scattered.emplace(std::move(places));
  data_ = data;
}

int Table::arguments() const { return data_->arguments; }

std::span<const double> Table::knots(int argument) const { return data_->axes.at(argument); }

std::uint64_t Table::digest() const { return data_->digest; }

double Table::operator()(double a, double b, double c) const {
  if (std::isnan(a) || std::isnan(b) || std::isnan(c)) return a + b + c;
  const Data& data = *data_;
  return data.scattered ? data.between(*data.scattered, data.in_unit_box({a, b, c}))
                        : data.on_grid({a, b, c});
}

}  // namespace ltn::problem

#include "heat/lumping.hpp"

#include <algorithm>
#include <map>

#include "heat/ranges.hpp"
#include "space/element.hpp"

namespace ltn::heat {
namespace {

/// A formula gets a closer look if it varies over some cell by this share of its range.
constexpr double steep = 0.15;
/// That look leaves out the cells over which it varies by less than this.
constexpr double flat = 0.002;
/// A formula is rough if its mean over some cell misses its interpolant's by this share.
constexpr double rough = 0.02;
/// A smooth formula's total is left alone if it is this near: that error is of second order, and a
/// change would double the error of the temperature.
constexpr double near_enough = 0.004;

/// Integrals over cells by a Gauss rule, against those of the values at their nodes.
class GaussCheck {
 public:
  struct Difference {
    double from_volumes;      // which the nodes stand for
    double from_interpolant;  // zero for a linear formula
    double volume;
  };

  Difference compare(const domain::Medium& medium, int cell, const problem::Field& field,
                     const std::vector<double>& values, double time) {
    space::element_of(medium.side, cell).cell_rule(rule_);
    std::array<Point, max_corners> places;
    std::array<double, max_corners> exact{};
    std::ranges::transform(rule_, places.begin(), &space::CellPoint::place);
    field.evaluate({std::span(places).first(rule_.size()), {}, time, medium.scales},
                   std::span(exact).first(rule_.size()));
    const std::span<const int> nodes = medium.side.nodes_of(cell);
    Difference result{0, 0, 0};
    for (std::size_t q = 0; q < rule_.size(); ++q) {
      result.volume += rule_[q].weight * medium.domain.weight_at(places[q]);
      for (std::size_t i = 0; i < nodes.size(); ++i) {
        const double excess =
            rule_[q].weight * medium.domain.weight_at(places[q]) * (exact[q] - values[nodes[i]]);
        result.from_volumes += medium.domain.axisymmetric
                                   ? excess * rule_[q].hat[i]
                                   : excess / static_cast<double>(nodes.size());
        result.from_interpolant += excess * rule_[q].hat[i];
      }
    }
    return result;
  }

 private:
  std::vector<space::CellPoint> rule_;
};

}  // namespace

Lumping::Lumping(const domain::Medium& medium, PartValues masses,
                 problem::Field domain::Region::*formula)
    : medium_(medium),
      masses_(std::move(masses)),
      volumes_(volumes_as_masses(medium)),
      formula_(formula),
      groups_(medium.domain.zones.size(), 0),
      fills_body_(groups_.size(), true) {
  const domain::Domain& domain = medium.domain;
  for (const domain::RegionPart& part : medium.parts) {
    const bool read =
        !medium.is_collar(part.region) && !(domain.regions[part.region].*formula).is_zero();
    places_.push_back(read ? mesh::places_of(medium.side, part.nodes) : std::vector<Point>{});
  }
  const auto field_of = [&](int zone) -> const problem::Field& {
    return domain.regions[domain.zones[zone].region].*formula;
  };
  std::map<std::pair<int, std::string>, std::vector<int>> known;  // the groups, by body and text
  std::map<int, int> counts;                                      // of each body's groups
  for (int zone = 0; zone < std::ssize(groups_); ++zone) {
    const auto [region, body, component, piece] = domain.zones[zone];
    if (medium.is_collar(region)) continue;
    const problem::Field& field = field_of(zone);
    std::vector<int>& groups = known[{body, field.text()}];
    const auto same =
        std::ranges::find_if(groups, [&](int group) { return field_of(group).is_same_as(field); });
    groups_[zone] = same != groups.end() ? *same : groups.emplace_back(zone);
    if (groups_[zone] == zone) ++counts[body];
    depends_on_time_ = depends_on_time_ || (body >= 0 && field.depends_on_time());
  }
  for (const auto& [key, groups] : known)
    for (const int group : groups) fills_body_[group] = counts[key.first] == 1;
}

PartValues Lumping::values(double time) const {
  PartValues result(medium_.parts.size());
  petsc::agree(medium_.side.comm, [&] {
    for (std::size_t p = 0; p < result.size(); ++p) {
      result[p].resize(masses_[p].size());
      if (places_[p].empty()) continue;
      (medium_.domain.regions[medium_.parts[p].region].*formula_)
          .evaluate({places_[p], {}, time, medium_.scales}, result[p]);
    }
  });
  return result;
}

std::vector<Lumping::Shortfall> Lumping::shortfalls(const PartValues& values, double time,
                                                    bool about_level) const {
  const mesh::Side& side = medium_.side;
  Ranges ranges(groups_.size());
  for_each_entry(medium_, [&](std::size_t p, std::size_t k, int, int zone) {
    ranges.include(groups_[zone], values[p][k]);
  });
  ranges.reduce(side.comm);

  enum Sum { missing, gross, above_least, below_most, steep_cells, curvature, rough_cells, count };
  std::vector<double> sums(count * groups_.size(), 0);
  for_each_entry(medium_, [&](std::size_t p, std::size_t k, int, int zone) {
    const int group = groups_[zone];
    double* sum = &sums[count * group];
    const double mass = masses_[p][k];
    sum[missing] += (volumes_[p][k] - mass) * values[p][k];
    sum[gross] += mass * std::abs(values[p][k]);
    sum[above_least] += mass * (values[p][k] - ranges.least(group));
    sum[below_most] += mass * (ranges.most(group) - values[p][k]);
  });
  // Calls `visit(cell, group, formula)` where the values vary by over `share` of their range.
  std::vector<double> at_nodes(side.nodes.size());
  const auto for_each_cell = [&](double share, auto visit) {
    for (std::size_t p = 0; p < values.size(); ++p) {
      if (places_[p].empty()) continue;
      const domain::RegionPart& part = medium_.parts[p];
      for (std::size_t k = 0; k < part.nodes.size(); ++k) at_nodes[part.nodes[k]] = values[p][k];
      for (const int cell : part.cells) {
        const int group = groups_[side.cells[cell].zone];
        if (variation_over(side.nodes_of(cell), at_nodes) > share * ranges.width(group))
          visit(cell, group, medium_.domain.regions[part.region].*formula_);
      }
    }
  };
  for_each_cell(steep, [&](int, int group, const auto&) { ++sums[count * group + steep_cells]; });
  petsc::reduce_all<double>(side.comm, sums, MPI_SUM);

  const auto size_of = [&](const double* sum) {
    return about_level ? std::min(sum[above_least], sum[below_most]) : sum[gross];
  };
  std::vector<bool> doubtful(groups_.size());
  for (std::size_t group = 0; group < groups_.size(); ++group) {
    const double* sum = &sums[count * group];
    doubtful[group] =
        ranges.width(static_cast<int>(group)) > 0 &&
        (sum[steep_cells] > 0 || std::abs(sum[missing]) > near_enough / 2 * size_of(sum));
  }
  if (std::ranges::count(doubtful, true) > 0) {
    std::vector<double> more(sums.size(), 0);
    GaussCheck gauss;
    petsc::agree(side.comm, [&] {
      for_each_cell(flat, [&](int cell, int group, const problem::Field& field) {
        if (!doubtful[group]) return;
        const auto difference = gauss.compare(medium_, cell, field, at_nodes, time);
        const double bend = std::abs(difference.from_interpolant);
        more[count * group + missing] += difference.from_volumes;
        more[count * group + curvature] += bend;
        if (bend > rough * ranges.width(group) * difference.volume)
          ++more[count * group + rough_cells];
      });
    });
    petsc::reduce_all<double>(side.comm, more, MPI_SUM);
    std::ranges::transform(sums, more, sums.begin(), std::plus{});
  }

  std::vector<Shortfall> result(groups_.size());
  for (std::size_t group = 0; group < result.size(); ++group) {
    const double* sum = &sums[count * group];
    result[group] = {sum[missing], sum[gross]};
    if (!fills_body_[group] || sum[rough_cells] > 0) continue;
    // A linear formula is never changed: the masses are what makes linear fields exact.
    const bool linear = sum[curvature] <= 1e-10 * sum[gross];
    result[group].missing *=
        linear
            ? 0
            : std::clamp(std::abs(sum[missing]) / (near_enough * size_of(sum)) * 4 - 4, 0.0, 1.0);
  }
  return result;
}

LumpedSource::LumpedSource(const domain::Medium& medium, PartValues masses, bool exact_totals)
    : medium_(medium),
      lumping_(medium, std::move(masses), &domain::Region::source),
      exact_totals_(exact_totals) {}

double LumpedSource::common_factor(double time) const {
  std::optional<double> common;
  for (int r = 0; r < std::ssize(medium_.domain.regions); ++r) {
    const problem::Field& source = medium_.domain.regions[r].source;
    if (medium_.is_collar(r) || source.is_zero()) continue;
    const double factor = source.factor_at(time, medium_.scales);
    common = common.value_or(factor) == factor ? factor : std::numeric_limits<double>::quiet_NaN();
  }
  return common.value_or(0);
}

void LumpedSource::forget() {
  const auto is_callable = [](const domain::Region& region) { return region.source.is_callable(); };
  if (std::ranges::none_of(medium_.domain.regions, is_callable)) return;
  time_.reset();
  shape_.reset();
}

Vec LumpedSource::at(double time) {
  if (time_ && (*time_ == time || !lumping_.depends_on_time())) return result_;
  const double factor = common_factor(time);
  if (shape_ != nullptr && !std::isnan(factor)) {
    petsc::check(VecAXPBY(result_, factor, 0, shape_));
    time_ = time;
    return result_;
  }
  const PartValues values = lumping_.values(time);
  std::vector<double> changes(medium_.domain.zones.size(), 0);
  if (exact_totals_)
    std::ranges::transform(lumping_.shortfalls(values, time, false), changes.begin(),
                           [](const auto& s) { return s.gross > 0 ? s.missing / s.gross : 0; });
  std::vector<double> heat(medium_.side.nodes.size(), 0);
  for_each_entry(medium_, [&](std::size_t p, std::size_t k, int node, int zone) {
    const double value = values[p][k];
    heat[node] +=
        lumping_.masses()[p][k] * (value + changes[lumping_.group_of(zone)] * std::abs(value));
  });
  result_ = mesh::summed(medium_.side, std::move(heat));
  if (lumping_.depends_on_time() && std::abs(factor) > 0) {
    shape_ = petsc::copy_of(result_);
    petsc::check(VecScale(shape_, 1 / factor));
  }
  time_ = time;
  return result_;
}

}  // namespace ltn::heat

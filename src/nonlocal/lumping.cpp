#include "nonlocal/lumping.hpp"

#include <algorithm>
#include <map>

#include "local/element.hpp"

namespace ltn::nonlocal {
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

/// The least and the greatest value in each of some sets, over all ranks.
class Ranges {
 public:
  explicit Ranges(std::size_t count)
      : bounds_(2 * count, -std::numeric_limits<double>::infinity()) {}

  void include(int set, double value) {
    bounds_[2 * set] = std::max(bounds_[2 * set], -value);
    bounds_[2 * set + 1] = std::max(bounds_[2 * set + 1], value);
  }
  void reduce(MPI_Comm comm) { petsc::reduce_all<double>(comm, bounds_, MPI_MAX); }
  double least(int set) const { return -bounds_[2 * set]; }
  double most(int set) const { return bounds_[2 * set + 1]; }
  double width(int set) const { return most(set) - least(set); }

 private:
  std::vector<double> bounds_;
};

/// Calls `visit(part, index in the part, node, zone)` for the nodes of all parts but collars.
template <class Visit>
void for_each_entry(const domain::Medium& medium, Visit visit) {
  for (std::size_t p = 0; p < medium.parts.size(); ++p) {
    const domain::RegionPart& part = medium.parts[p];
    if (medium.is_collar(part.region)) continue;
    for (std::size_t k = 0; k < part.nodes.size(); ++k) visit(p, k, part.nodes[k], part.zones[k]);
  }
}

double variation_over(std::span<const int> nodes, const std::vector<double>& values) {
  const auto [low, high] = std::ranges::minmax(nodes, {}, [&](int node) { return values[node]; });
  return values[high] - values[low];
}

/// Integrals over cells by a Gauss rule, against those of the values at their nodes.
class GaussCheck {
 public:
  struct Difference {
    double from_volumes;      // which the nodes stand for
    double from_interpolant;  // zero for a linear formula
  };

  Difference compare(const domain::Medium& medium, int cell, const problem::Field& field,
                     const std::vector<double>& values, double time) {
    local::element_of(medium.side, cell).cell_rule(rule_);
    std::array<Point, max_corners> places;
    std::array<double, max_corners> exact{};
    std::ranges::transform(rule_, places.begin(), &local::CellPoint::place);
    field.evaluate({std::span(places).first(rule_.size()), {}, time, medium.scales},
                   std::span(exact).first(rule_.size()));
    const std::span<const int> nodes = medium.side.nodes_of(cell);
    Difference result{0, 0};
    for (std::size_t q = 0; q < rule_.size(); ++q) {
      for (std::size_t i = 0; i < nodes.size(); ++i) {
        const double excess = rule_[q].weight * (exact[q] - values[nodes[i]]);
        result.from_volumes += excess / static_cast<double>(nodes.size());
        result.from_interpolant += excess * rule_[q].hat[i];
      }
    }
    return result;
  }

 private:
  std::vector<local::CellPoint> rule_;
};

/// Adds `missing[body]` to the sum of mass times value, where the values are steep.
void restore_heat(const domain::Medium& medium, const PartValues& masses,
                  const std::vector<double>& missing, std::vector<double>& values) {
  const mesh::Side& side = medium.side;
  const auto body_of = [&](int zone) { return medium.domain.zones[zone].body; };
  Ranges ranges(missing.size());
  for_each_entry(medium, [&](std::size_t, std::size_t, int node, int zone) {
    ranges.include(body_of(zone), values[node]);
  });
  ranges.reduce(side.comm);
  std::vector<double> steepness(values.size(), 0);
  for (int cell = 0; cell < std::ssize(side.cells); ++cell) {
    if (medium.is_collar(medium.zone_of(cell).region)) continue;
    const double variation = variation_over(side.nodes_of(cell), values);
    for (const int node : side.nodes_of(cell))
      steepness[node] = std::max(steepness[node], variation);
  }
  side.combine(steepness, MPI_MAX);

  const auto room = [&](int node, int body) {
    const double bound = missing[body] > 0 ? ranges.most(body) : ranges.least(body);
    return steepness[node] * (bound - values[node]);
  };
  std::vector<double> rooms(missing.size(), 0);
  for_each_entry(medium, [&](std::size_t p, std::size_t k, int node, int zone) {
    rooms[body_of(zone)] += masses[p][k] * room(node, body_of(zone));
  });
  petsc::reduce_all<double>(side.comm, rooms, MPI_SUM);
  std::vector<double> heat(values.size(), 0);
  std::vector<double> capacity(values.size(), 0);
  for_each_entry(medium, [&](std::size_t p, std::size_t k, int node, int zone) {
    const int body = body_of(zone);
    const double own = medium.materials[medium.parts[p].region].capacity * masses[p][k];
    capacity[node] += own;
    if (rooms[body] != 0) heat[node] += own * room(node, body) * missing[body] / rooms[body];
  });
  side.combine(heat, MPI_SUM);
  side.combine(capacity, MPI_SUM);
  for (std::size_t node = 0; node < values.size(); ++node)
    if (capacity[node] != 0) values[node] += heat[node] / capacity[node];
}

}  // namespace

PartValues volumes_as_masses(const domain::Medium& medium) {
  PartValues masses;
  for (const domain::RegionPart& part : medium.parts)
    masses.push_back(medium.is_collar(part.region) ? std::vector<double>{} : part.volumes);
  return masses;
}

petsc::Vector lumped_capacity(const domain::Medium& medium, const PartValues& masses) {
  std::vector<double> capacity(medium.side.nodes.size(), 0);
  for_each_entry(medium, [&](std::size_t p, std::size_t k, int node, int) {
    capacity[node] += medium.materials[medium.parts[p].region].capacity * masses[p][k];
  });
  return mesh::summed(medium.side, std::move(capacity));
}

Lumping::Lumping(const domain::Medium& medium, PartValues masses,
                 problem::Field domain::Region::*formula)
    : medium_(medium),
      masses_(std::move(masses)),
      formula_(formula),
      groups_(medium.domain.zones.size(), 0),
      fills_body_(groups_.size(), true) {
  const domain::Domain& domain = medium.domain;
  for (const domain::RegionPart& part : medium.parts) {
    const bool read =
        !medium.is_collar(part.region) && !(domain.regions[part.region].*formula).is_zero();
    places_.push_back(read ? mesh::places_of(medium.side, part.nodes) : std::vector<Point>{});
  }
  std::map<int, std::map<std::string, int>> known;  // by body, then by formula
  for (int zone = 0; zone < std::ssize(groups_); ++zone) {
    const auto [region, body, component] = domain.zones[zone];
    if (medium.is_collar(region)) continue;
    const problem::Field& field = domain.regions[region].*formula;
    groups_[zone] = known[body].try_emplace(field.text(), zone).first->second;
    depends_on_time_ = depends_on_time_ || (body >= 0 && field.depends_on_time());
  }
  for (const auto& [body, groups] : known)
    for (const auto& [text, group] : groups) fills_body_[group] = groups.size() == 1;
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
    sum[missing] += (medium_.parts[p].volumes[k] - mass) * values[p][k];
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
        if (bend > rough * ranges.width(group) * mesh::volume_of_cell(side, cell))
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

Vec LumpedSource::at(double time) {
  if (time_ && (*time_ == time || !lumping_.depends_on_time())) return result_;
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
  time_ = time;
  return result_;
}

petsc::Vector initial_values(const domain::Medium& medium, const PartValues& masses,
                             bool exact_totals) {
  const mesh::Side& side = medium.side;
  const Lumping lumping(medium, masses, &domain::Region::initial);
  const PartValues given = lumping.values(0);
  std::vector<double> values(side.nodes.size(), 0);
  std::vector<double> capacity(side.nodes.size(), 0);
  for_each_entry(medium, [&](std::size_t p, std::size_t k, int node, int) {
    const double own = medium.materials[medium.parts[p].region].capacity * masses[p][k];
    capacity[node] += own;
    values[node] += own * given[p][k];
  });
  side.combine(values, MPI_SUM);
  side.combine(capacity, MPI_SUM);
  for (std::size_t node = 0; node < values.size(); ++node)
    if (capacity[node] != 0) values[node] /= capacity[node];

  if (exact_totals) {
    const auto shortfalls = lumping.shortfalls(given, 0, true);
    std::vector<double> missing(medium.domain.bodies.size(), 0);
    for (std::size_t zone = 0; zone < shortfalls.size(); ++zone)
      if (const int body = medium.domain.zones[zone].body; body >= 0)
        missing[body] += shortfalls[zone].missing;
    if (std::ranges::any_of(missing, [](double heat) { return heat != 0; }))
      restore_heat(medium, masses, missing, values);
  }
  petsc::Vector result = petsc::make_vector(side.comm, side.owned);
  std::copy_n(values.begin(), side.owned, petsc::Writing(result).begin());
  return result;
}

}  // namespace ltn::nonlocal

#include "heat/breakable.hpp"

#include <fmt/format.h>

namespace ltn::heat {
namespace {

/// What a broken bond keeps, so that a loose point has a temperature of its own.
constexpr double least_passing = 1e-8;

/// A bond conducts as before until it has spent this share of its energy.
constexpr double harmless = 0.3;

Point unit_or_zero(const Point& x) { return norm(x) > 0 ? x / norm(x) : x; }

/// The direction of its greatest eigenvalue, if that stands out and none is negative.
Point main_direction(const Tensor& plane) {
  Point way = std::ranges::max(plane.rows, {}, [](const Point& row) { return dot(row, row); });
  for (int round = 0; round < 3; ++round) way = plane * unit_or_zero(way);
  return unit_or_zero(way);
}

}  // namespace

BreakableBonds::BreakableBonds(const space::Discretisation& discretisation, Mat unit, int law)
    : discretisation_(discretisation),
      law_(law),
      links_(std::make_shared<Links>(discretisation.nonlocal().side, unit)) {
  const mesh::Side& side = discretisation.nonlocal().side;
  const petsc::Vector order = side.make_vector();  // exact up to 2⁵³
  std::copy_n(mesh::natural_order(side).begin(), side.owned, petsc::Writing(order).begin());
  const std::vector<double> places = links_->gather(order);
  natural_ = std::make_shared<std::vector<std::int64_t>>(places.begin(), places.end());
  if (discretisation.problem().fracture_conductance)
    conductance_ = physics::law_of_grown_cracks(discretisation.problem());
}

std::string BreakableBonds::name_of(const char* what) const {
  return fmt::format("bonds_{}_{}", what, law_);
}

std::shared_ptr<const model::Array> BreakableBonds::array(std::vector<double> values) const {
  return std::make_shared<model::Array>(
      model::Array{{}, std::move(values), [links = links_, natural = natural_](std::size_t bond) {
                     const auto [i, j] = links->all()[bond].ends;
                     const auto [low, high] = std::minmax((*natural)[i], (*natural)[j]);
                     return model::Array::Id{low, high};
                   }});
}

void BreakableBonds::add_arrays(model::Arrays& arrays) const {
  arrays[spent_name()] = array(std::vector(links_->all().size(), 0.0));
  if (conductance_ && conductance_->sees_gap) arrays[gaps_name()] = arrays[spent_name()];
}

void BreakableBonds::sum_up(std::vector<double>& values) const {
  const petsc::Vector sums = discretisation_.nonlocal().side.make_vector();
  links_->add_up(values, sums);
  values = links_->gather(sums);
}

std::vector<Point> BreakableBonds::towards_cracks(std::span<const double> spent) const {
  std::vector<Point> sums(natural_->size());
  for (std::size_t bond = 0; bond < spent.size(); ++bond) {
    if (spent[bond] == 0) continue;
    const auto [ends, weight] = links_->all()[bond];
    const Point pull = spent[bond] * std::max(weight, 0.0) * chord(bond);
    sums[ends[0]] += pull;
    sums[ends[1]] += -1.0 * pull;
  }
  std::vector<double> values(sums.size());
  for (int axis = 0; axis < discretisation_.domain().dimension; ++axis) {
    std::ranges::transform(sums, values.begin(), [axis](const Point& x) { return x[axis]; });
    sum_up(values);
    for (std::size_t node = 0; node < sums.size(); ++node) sums[node][axis] = values[node];
  }
  return sums;
}

std::vector<Tensor> BreakableBonds::crack_planes(std::span<const double> spent) const {
  const std::vector<Point> towards = towards_cracks(spent);
  std::vector<Tensor> planes(towards.size());
  std::vector<double> sums(towards.size());
  for (int row = 0; row < 3; ++row) {
    for (int column = 0; column <= row; ++column) {
      std::ranges::fill(sums, 0);
      for (std::size_t bond = 0; bond < spent.size(); ++bond) {
        if (spent[bond] == 0) continue;
        const auto [ends, weight] = links_->all()[bond];
        const Point across = towards[ends[0]] - towards[ends[1]];
        for (const int end : ends)
          sums[end] += spent[bond] * std::max(weight, 0.0) * across[row] * across[column];
      }
      sum_up(sums);
      for (std::size_t node = 0; node < sums.size(); ++node)
        planes[node].rows[row][column] = planes[node].rows[column][row] = sums[node];
    }
  }
  return planes;
}

Point BreakableBonds::normal_at(std::size_t bond, const std::vector<Tensor>& planes) const {
  const auto [i, j] = links_->all()[bond].ends;
  Tensor both = planes[i];
  for (int row = 0; row < 3; ++row) both.rows[row] += planes[j].rows[row];
  const Point normal = main_direction(both);
  const double side = dot(normal, chord(bond));
  return side != 0 ? std::copysign(1.0, side) * normal : unit_or_zero(chord(bond));
}

/// A bond that crosses a crack also carried heat along it. At each point, the whole bonds that run
/// along the crack take that over.
void BreakableBonds::make_up_along_cracks(std::span<const double> spent,
                                          const std::vector<Tensor>& planes,
                                          std::vector<double>& whole) const {
  std::vector<Point> normals(planes.size());
  std::ranges::transform(planes, normals.begin(), main_direction);
  const auto for_each_end = [&](auto visit) {
    for (std::size_t bond = 0; bond < spent.size(); ++bond) {
      for (const int end : links_->all()[bond].ends) {
        if (normals[end] == Point{} || links_->all()[bond].weight <= 0) continue;
        const Point z = chord(bond);
        const double along = dot(z, z) - std::pow(dot(z, normals[end]), 2);
        visit(bond, end, links_->all()[bond].weight * along, along / dot(z, z));
      }
    }
  };
  std::vector<double> lost(planes.size(), 0);
  std::vector<double> kept = lost;
  for_each_end([&](std::size_t bond, int end, double moment, double cosine2) {
    lost[end] += spent[bond] * moment;
    kept[end] += (1 - spent[bond]) * moment * cosine2;
  });
  sum_up(lost);
  sum_up(kept);
  for_each_end([&](std::size_t bond, int end, double, double cosine2) {
    if (kept[end] > 0)
      whole[bond] += (1 - spent[bond]) * cosine2 * std::min(lost[end] / kept[end], 3.0) / 2;
  });
}

const BreakableBonds::Passage& BreakableBonds::passage(const model::Arrays& arrays) const {
  const auto gaps = arrays.find(gaps_name());
  const std::array now{arrays.at(spent_name()), gaps == arrays.end() ? nullptr : gaps->second};
  if (std::exchange(seen_, now) == now) return passage_;
  const std::vector<Tensor> planes = crack_planes(now[0]->values);
  std::vector<double> spent = now[0]->values;
  for (double& share : spent) share = std::max((share - harmless) / (1 - harmless), 0.0);
  passage_ = {spent, {}};
  for (double& share : passage_.whole) share = std::max(1 - share, least_passing);
  make_up_along_cracks(spent, planes, passage_.whole);
  for (std::size_t bond = 0; bond < spent.size() && conductance_; ++bond)
    if (spent[bond] > 0)
      passage_.crossings.push_back({bond, spent[bond], dot(chord(bond), normal_at(bond, planes)),
                                    now[1] ? now[1]->values[bond] : 0});
  return passage_;
}

/// The crack is in series with the depth of material that the bond crosses.
std::vector<double> BreakableBonds::across(const Passage& passage, double time,
                                           std::span<const double> k, std::span<const double> u,
                                           const Raised& raised, bool checked) const {
  std::vector<Point> places;
  std::vector<double> means;
  std::vector<double> jumps;
  std::vector<double> gaps;
  for (const Passage::Crossing& crossing : passage.crossings) {
    const auto [i, j] = links_->all()[crossing.bond].ends;
    places.push_back(0.5 * (links_->places()[i] + links_->places()[j]));
    means.push_back((u[i] + raised.rises[0] + u[j] + raised.rises[1]) / 2);
    jumps.push_back(u[i] + raised.rises[0] - u[j] - raised.rises[1]);
    gaps.push_back(crossing.gap);
  }
  const std::vector pressures(places.size(), 0.0);
  std::vector<double> result(places.size());
  std::vector<double> unused(places.size());
  if (places.empty()) return result;
  conductance_->evaluate(
      {places, {}, time, discretisation_.scales(), {}, means, jumps, gaps, pressures}, checked,
      result, unused);
  for (auto value = result.begin(); const auto& [bond, spent, depth, gap] : passage.crossings) {
    const double own =
        k[bond] +
        (raised.slopes.empty() ? 0 : raised.slopes[bond] * (raised.rises[0] + raised.rises[1]));
    *value = spent * own / (1 + own / (std::abs(*value) * depth));
    ++value;
  }
  return result;
}

}  // namespace ltn::heat

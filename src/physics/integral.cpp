#include "physics/integral.hpp"

#include <fmt/format.h>

#include <bit>
#include <cmath>
#include <limits>
#include <map>
#include <utility>

#include "ltn/petsc/error.hpp"

namespace ltn::physics {
namespace {

constexpr int slot_bits = 9;
constexpr int slots_in_block = 1 << slot_bits;

/// Of a distance in units of the first block. Beyond that, the block is the number's exponent, and
/// the slot within it is its first bits.
std::size_t slot_at(double distance) {
  const auto bits = [](double x) {
    return std::bit_cast<std::uint64_t>(x) >> (std::numeric_limits<double>::digits - 1 - slot_bits);
  };
  return distance < 1 ? static_cast<int>(distance * slots_in_block) : bits(distance) - bits(0.5);
}

/// A run whose data lie on the end of a callable's table may stray beyond it by this share.
constexpr double stray = 3e-4;

bool is_sound(double value) { return value > 0 && value < 1e150; }

bool varies_in_place(const Property& property) {
  return property.law && property.law->dependence().on_place;
}

/// From one temperature to another, by equal parts and the landmarks on the way.
std::vector<double> panel_ends(double from, double to, const std::vector<double>& landmarks) {
  if (!std::isfinite(to)) return {from, to};
  std::vector<double> ends(std::ranges::lower_bound(landmarks, std::min(from, to)),
                           std::ranges::upper_bound(landmarks, std::max(from, to)));
  for (int k = 0; k <= 8; ++k) ends.push_back(std::lerp(from, to, k / 8.0));
  std::ranges::sort(ends);
  if (to < from) std::ranges::reverse(ends);
  return ends;
}

}  // namespace

Integral::Integral(Property property, const problem::Scales& scales, double origin)
    : property_(std::move(property)),
      scales_(scales),
      origin_(origin),
      unit_(std::max(std::abs(origin), 1.0) / 64) {
  if (!varies_in_place(property_))
    property_.evaluate({{}, {}, 0, scales, {}, {&origin_, 1}}, {&at_origin_, 1});
}

/// The law's landmarks between two temperatures, ascending.
std::vector<double> Integral::landmarks(std::span<const Point> place, double from,
                                        double to) const {
  if (!property_.law || !property_.law->dependence().temperature_landmarks) return {};
  return property_.law->dependence().temperature_landmarks({place, {}, 0, scales_},
                                                           std::min(from, to), std::max(from, to));
}

/// False if a callable refuses the temperatures, as it does with all if one is beyond its table.
bool Integral::try_law(std::span<const double> temperatures, std::span<double> values) const {
  try {
    property_.evaluate_unchecked({{}, {}, 0, scales_, {}, temperatures}, values);
  } catch (const std::exception&) {
    return false;
  }
  return !std::ranges::all_of(values, [](double value) { return std::isnan(value); });
}

std::vector<double> Integral::sample(Branch& branch, const std::vector<double>& distances) const {
  std::vector<double> temperatures = distances;
  for (double& u : temperatures) u = origin_ + branch.direction * u;
  std::vector<double> values(distances.size(), std::numeric_limits<double>::quiet_NaN());
  // By halving, as many of the nearest as the law takes.
  std::size_t taken = 0;
  for (std::size_t count = values.size(); count > 0;) {
    std::vector<double> some(count);
    if (try_law(std::span(temperatures).subspan(taken, count), some)) {
      std::ranges::copy(some, std::span(values).subspan(taken).begin());
      taken += count;
    }
    count = std::min(count > 1 ? (count + 1) / 2 : 0, values.size() - taken);
  }
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (is_sound(values[k])) continue;
    if (!branch.fault || distances[k] < std::abs(*branch.fault - origin_)) {
      branch.fault = temperatures[k];
      branch.runs_out = std::isnan(values[k]) && property_.law->is_callable();
    }
    values[k] = at_origin_;
  }
  return values;
}

void Integral::add_block(Branch& branch) {
  if (branch.knots.empty()) branch.knots.push_back({0, at_origin_, 0});
  const double start = branch.knots.back().distance;
  const double step = std::max(start, unit_) / slots_in_block;
  std::vector<double> edges(slots_in_block + 1);
  for (int k = 0; k <= slots_in_block; ++k) edges[k] = start + k * step;
  edges.back() = std::max(2 * start, unit_);
  std::vector<double> firsts = edges;
  for (const double u :
       landmarks({}, origin_ + branch.direction * start, origin_ + branch.direction * edges.back()))
    firsts.push_back(std::clamp(std::abs(u - origin_), start, edges.back()));
  std::ranges::sort(firsts);
  const std::vector<double> at_firsts = sample(branch, firsts);
  std::map<double, double> known;
  std::vector<std::array<double, 2>> open;
  for (std::size_t k = 0; k < firsts.size(); ++k) {
    known[firsts[k]] = at_firsts[k];
    if (k > 0) open.push_back({firsts[k - 1], firsts[k]});
  }

  // Halving also closes in on jumps and kinks.
  const std::size_t most = 60 * firsts.size();
  for (int depth = 0; depth < 32 && !open.empty() && known.size() < most; ++depth) {
    std::vector<double> middles(open.size());
    std::ranges::transform(open, middles.begin(),
                           [](auto ends) { return (ends[0] + ends[1]) / 2; });
    const std::vector<double> values = sample(branch, middles);
    std::vector<std::array<double, 2>> next;
    for (std::size_t k = 0; k < open.size(); ++k) {
      const auto [low, high] = open[k];
      if (std::abs(values[k] - (known[low] + known[high]) / 2) <= 1e-6 * values[k]) continue;
      known[middles[k]] = values[k];
      next.insert(next.end(), {{low, middles[k]}, {middles[k], high}});
    }
    open = std::move(next);
  }
  auto edge = edges.begin();
  for (const auto& [distance, value] : known) {
    if (const Knot last = branch.knots.back(); distance > last.distance) {
      const double width = distance - last.distance;
      branch.knots.back().per_width = 1 / width;
      branch.knots.push_back({distance, value, last.integral + width * (value + last.value) / 2});
    }
    if (edge + 1 == edges.end() || distance != *edge) continue;
    branch.slots.push_back(branch.knots.size() - 1);
    ++edge;
  }
}

inline void Integral::look_up(double u, double& integral, double& value) {
  Branch& branch = branches_[u < origin_ ? 0 : 1];
  const double distance = std::abs(u - origin_);
  if (!(distance < 1e18 * unit_)) {
    integral = value = std::numeric_limits<double>::quiet_NaN();
    return;
  }
  const std::size_t slot = slot_at(distance / unit_);
  while (branch.slots.size() <= slot + 1) add_block(branch);
  const Knot* knot = std::partition_point(&branch.knots[branch.slots[slot] + 1],
                                          &branch.knots[branch.slots[slot + 1]],
                                          [&](const Knot& k) { return k.distance <= distance; }) -
                     1;
  const double beyond = distance - knot->distance;
  const double share = std::clamp(beyond * knot->per_width, 0.0, 1.0);
  value = knot->value + share * (knot[1].value - knot->value);
  integral = branch.direction * (knot->integral + beyond * (value + knot->value) / 2);
}

/// A law that also varies in place is integrated anew at each, by an adaptive Simpson rule.
void Integral::integrate_each(const problem::Places& places, std::span<double> integrals,
                              std::span<double> values) const {
  struct Panel {
    std::size_t place;
    double low, width;
  };
  property_.evaluate_unchecked(places, values);
  std::vector<Panel> open;
  std::vector<Point> points;
  std::vector<double> temperatures;
  std::vector<double> f;
  constexpr std::size_t batch = 64;
  const bool moving = property_.law->dependence().landmarks_move;
  std::vector<double> marks;
  if (!moving) {
    std::array reach{origin_, origin_};
    for (const double u : places.temperatures)
      if (std::isfinite(u)) reach = {std::min(reach[0], u), std::max(reach[1], u)};
    marks = landmarks({}, reach[0], reach[1]);
  }
  for (std::size_t first = 0; first < values.size(); first += batch) {
    for (std::size_t i = first; i < std::min(first + batch, values.size()); ++i) {
      const double u = places.temperatures[i];
      if (moving) marks = landmarks(places.points.subspan(i, 1), origin_, u);
      const std::vector<double> ends = panel_ends(origin_, u, marks);
      for (std::size_t k = 1; k < ends.size(); ++k)
        open.push_back({i, ends[k - 1], ends[k] - ends[k - 1]});
      integrals[i] = 0;
      if (!is_sound(values[i])) values[i] = std::numeric_limits<double>::quiet_NaN();
    }
    const std::size_t most = open.size() + 2000 * batch;
    for (int depth = 0; !open.empty(); ++depth) {
      points.clear();
      temperatures.clear();
      for (const Panel& panel : open) {
        points.insert(points.end(), 5, places.points[panel.place]);
        for (int k = 0; k < 5; ++k) temperatures.push_back(panel.low + k * panel.width / 4);
      }
      f.resize(points.size());
      property_.evaluate_unchecked({points, {}, 0, scales_, {}, temperatures}, f);
      const bool last = depth == 40 || open.size() > most;
      const double* g = f.data();
      for (const auto& [i, low, width] : std::exchange(open, {})) {
        const double bend = g[0] - 4 * g[1] + 6 * g[2] - 4 * g[3] + g[4];
        const double mean = (7 * (g[0] + g[4]) + 32 * (g[1] + g[3]) + 12 * g[2]) / 90;
        if (!last && std::abs(bend) > 1e-8 * std::abs(mean))
          open.insert(open.end(), {{i, low, width / 2}, {i, low + width / 2, width / 2}});
        else
          integrals[i] += std::isnan(values[i]) ? values[i] : width * mean;
        g += 5;
      }
    }
  }
}

void Integral::evaluate(const problem::Places& places, std::span<double> integrals,
                        std::span<double> values) {
  if (varies_in_place(property_)) return integrate_each(places, integrals, values);
  for (std::size_t i = 0; i < values.size(); ++i)
    look_up(places.temperatures[i], integrals[i], values[i]);
}

void Integral::check(const problem::Places& places) const {
  std::vector<double> values(varies_in_place(property_) ? places.temperatures.size() : 0);
  if (!values.empty()) property_.evaluate(places, values);
  for (const Branch& branch : branches_) {
    if (!branch.fault) continue;
    const double fault = *branch.fault;
    const double slack = branch.runs_out ? stray * std::max(std::abs(fault), std::abs(origin_)) : 0;
    const auto beyond = std::ranges::find_if(
        places.temperatures, [&](double u) { return branch.direction * (u - fault) >= slack; });
    if (beyond == places.temperatures.end()) continue;
    // Twice, for a callable that takes a single number but no array.
    const Point& x = places.points[beyond - places.temperatures.begin()];
    std::array<double, 2> twice{};
    std::string cause;
    try {
      property_.evaluate({std::array{x, x}, {}, places.time, scales_, {}, std::array{fault, fault}},
                         twice);
    } catch (const InputError&) {
      throw;
    } catch (const std::exception& error) {
      cause = fmt::format(" ({})", error.what());
    }
    throw InputError(fmt::format(
        "{} \"{}\" has failed at the temperature {:g}{}. It must give a positive number at every "
        "temperature that the run reaches.",
        property_.name, property_.law->text(), fault, cause));
  }
}

}  // namespace ltn::physics

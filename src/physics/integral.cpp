#include "physics/integral.hpp"

#include <cmath>
#include <limits>
#include <map>
#include <utility>

namespace ltn::physics {
namespace {

constexpr int slots_in_block = 512;

bool is_sound(double value) { return value > 0 && value < 1e150; }

bool varies_in_place(const Property& property) {
  return property.law && property.law->dependence().on_place;
}

}  // namespace

Integral::Integral(const Property& property, const problem::Scales& scales, double origin)
    : property_(&property),
      scales_(scales),
      origin_(origin),
      unit_(std::max(std::abs(origin), 1.0) / 64) {
  if (!varies_in_place(property))
    property.evaluate({{}, {}, 0, scales, {}, {&origin_, 1}}, {&at_origin_, 1});
}

std::vector<double> Integral::sample(Branch& branch, const std::vector<double>& distances) const {
  std::vector<double> temperatures = distances;
  for (double& u : temperatures) u = origin_ + branch.direction * u;
  std::vector<double> values(distances.size());
  property_->evaluate_unchecked({{}, {}, 0, scales_, {}, temperatures}, values);
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (is_sound(values[k])) continue;
    values[k] = at_origin_;
    if (!branch.fault || distances[k] < std::abs(*branch.fault - origin_))
      branch.fault = temperatures[k];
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
  const std::vector<double> at_edges = sample(branch, edges);
  std::map<double, double> known;
  for (int k = 0; k <= slots_in_block; ++k) known[edges[k]] = at_edges[k];

  // Halving also closes in on jumps and kinks.
  std::vector<std::array<double, 2>> open(slots_in_block);
  for (int k = 0; k < slots_in_block; ++k) open[k] = {edges[k], edges[k + 1]};
  for (int depth = 0; depth < 32 && !open.empty() && known.size() < 30000; ++depth) {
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
    if (const Knot last = branch.knots.back(); distance > last.distance)
      branch.knots.push_back(
          {distance, value, last.integral + (distance - last.distance) * (value + last.value) / 2});
    if (edge + 1 == edges.end() || distance != *edge) continue;
    branch.slots.push_back(branch.knots.size() - 1);
    ++edge;
  }
}

void Integral::look_up(double u, double& integral, double& value) {
  Branch& branch = branches_[u < origin_ ? 0 : 1];
  const double distance = std::abs(u - origin_);
  if (!(distance < 1e18 * unit_)) {
    integral = value = std::numeric_limits<double>::quiet_NaN();
    return;
  }
  int block = 0;
  const double scaled = distance / unit_;
  const double fraction = scaled < 1 ? scaled : 2 * std::frexp(scaled, &block) - 1;
  const std::size_t slot = static_cast<std::size_t>(block) * slots_in_block +
                           static_cast<std::size_t>(fraction * slots_in_block);
  while (branch.slots.size() <= slot + 1) add_block(branch);
  const Knot* knot = std::partition_point(&branch.knots[branch.slots[slot] + 1],
                                          &branch.knots[branch.slots[slot + 1]],
                                          [&](const Knot& k) { return k.distance <= distance; }) -
                     1;
  const double beyond = distance - knot->distance;
  const double share = std::clamp(beyond / (knot[1].distance - knot->distance), 0.0, 1.0);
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
  property_->evaluate_unchecked(places, values);
  std::vector<Panel> open;
  std::vector<Point> points;
  std::vector<double> temperatures;
  std::vector<double> f;
  constexpr std::size_t batch = 64;
  for (std::size_t first = 0; first < values.size(); first += batch) {
    for (std::size_t i = first; i < std::min(first + batch, values.size()); ++i) {
      const double width = (places.temperatures[i] - origin_) / 8;
      for (int k = 0; k < 8; ++k) open.push_back({i, origin_ + k * width, width});
      integrals[i] = 0;
      if (!is_sound(values[i])) values[i] = std::numeric_limits<double>::quiet_NaN();
    }
    for (int depth = 0; !open.empty(); ++depth) {
      points.clear();
      temperatures.clear();
      for (const Panel& panel : open) {
        points.insert(points.end(), 5, places.points[panel.place]);
        for (int k = 0; k < 5; ++k) temperatures.push_back(panel.low + k * panel.width / 4);
      }
      f.resize(points.size());
      property_->evaluate_unchecked({points, {}, 0, scales_, {}, temperatures}, f);
      const bool last = depth == 40 || open.size() > 2000 * batch;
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
  if (varies_in_place(*property_)) return integrate_each(places, integrals, values);
  for (std::size_t i = 0; i < values.size(); ++i)
    look_up(places.temperatures[i], integrals[i], values[i]);
}

void Integral::check(const problem::Places& places) const {
  std::vector<double> values(varies_in_place(*property_) ? places.temperatures.size() : 0);
  if (!values.empty()) property_->evaluate(places, values);
  for (const Branch& branch : branches_) {
    if (!branch.fault) continue;
    const double fault = *branch.fault;
    for (std::size_t i = 0; i < places.temperatures.size(); ++i)
      if (double value = 0; branch.direction * (places.temperatures[i] - fault) >= 0)
        property_->evaluate(
            {places.points.subspan(i, 1), {}, places.time, scales_, {}, {&fault, 1}}, {&value, 1});
  }
}

}  // namespace ltn::physics

#include "solve/timeline.hpp"

#include <fmt/format.h>

#include <numeric>
#include <optional>

#include "petsc/comm.hpp"

namespace ltn::solve {
namespace {

constexpr int intervals = 2048;

/// The mean distance of some values from their median.
double variation_of(std::vector<double> values) {
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::ranges::nth_element(values, middle);
  double sum = 0;
  for (const double value : values) sum += std::abs(value - *middle);
  return sum / static_cast<double>(values.size());
}

struct Jump {
  double time, size;
};

/// Halving an interval halves the change of a smooth signal, and keeps that of a jump.
std::optional<Jump> find_jump(const Signal& signal, double low, double high, double least) {
  double left = signal.at(low);
  double right = signal.at(high);
  for (int round = 0; round < 60 && std::abs(right - left) >= least; ++round) {
    const double middle = (low + high) / 2;
    const double value = signal.at(middle);
    const bool earlier = std::abs(value - left) > std::abs(right - value);
    (earlier ? high : low) = middle;
    (earlier ? right : left) = value;
  }
  if (!(std::abs(right - left) >= least)) return std::nullopt;
  const bool rounder = fmt::formatted_size("{}", low) <= fmt::formatted_size("{}", high);
  return Jump{rounder ? low : high, right - left};
}

/// Adds a signal's jumps to `times`, and takes them out of its samples.
void remove_jumps(const Signal& signal, double spacing, std::vector<double>& samples,
                  std::vector<double>& times) {
  const auto [low, high] = std::ranges::minmax(samples);
  const double least = std::max(signal.least_jump * (high - low), 1e-12 * std::abs(high));
  std::vector<double> changes(samples.size());
  std::adjacent_difference(samples.begin(), samples.end(), changes.begin());
  double removed = 0;
  for (int k = 1; k <= intervals; ++k) {
    const double surprise =
        std::max(std::abs(changes[k] - changes[k == 1 ? 2 : k - 1]),
                 std::abs(changes[k] - changes[k == intervals ? k - 1 : k + 1]));
    if (surprise > least) {
      if (const auto jump =
              find_jump(signal, (k - 1) * spacing, k * spacing,
                        std::max(least, 0.1 * std::min(surprise, std::abs(changes[k]))))) {
        times.push_back(jump->time);
        removed += jump->size;
      }
    }
    samples[k] -= removed;
  }
}

/// What fixed steps miss of a signal's integral, step by step, beyond what its smooth bend
/// explains.
struct Miss {
  double size = 0, net = 0;
  double worst = 0, worst_time = 0;

  /// For the steps between two events.
  void add(const Signal& signal, const Schedule& schedule, const std::vector<double>& ends) {
    std::vector<double> values(ends.size());
    for (std::size_t k = 0; k < ends.size(); ++k)
      values[k] = signal.at(k == 0 ? schedule.after(ends[0]) : schedule.before(ends[k]));
    const auto bend = [&](std::size_t k) {
      k = std::clamp<std::size_t>(k, 1, ends.size() - 2);
      return ((values[k + 1] - values[k]) / (ends[k + 1] - ends[k]) -
              (values[k] - values[k - 1]) / (ends[k] - ends[k - 1])) /
             (ends[k + 1] - ends[k - 1]);
    };
    for (std::size_t k = 0; k + 1 < ends.size(); ++k) {
      const double step = ends[k + 1] - ends[k];
      const int count =
          std::max(4, static_cast<int>(std::ceil(intervals * step / schedule.final_time)));
      const double chord = (values[k] + values[k + 1]) / 2;
      double mean = 0;
      for (int i = 0; i < count; ++i) mean += signal.at(ends[k] + (i + 0.5) * step / count) / count;
      const double sag = ends.size() > 2 ? (bend(k) + bend(k + 1)) * step * step / 12
                                         : (chord - signal.at(ends[k] + step / 2)) * 2 / 3;
      const bool straight = std::abs(mean - chord) < 1e-6 * std::abs(sag);  // up to a ramp's corner
      const double missed = straight ? 0 : step * (mean - chord + sag);
      size += std::abs(missed);
      net += missed;
      if (std::abs(missed) > worst)
        std::tie(worst, worst_time) = std::pair(std::abs(missed), ends[k] + step / 2);
    }
  }
};

std::string check_fixed_steps(const Signal& signal, const Schedule& schedule, double variation) {
  if (schedule.final_time - schedule.origin > 2 * intervals * schedule.dt) return {};
  Miss miss;
  for (std::vector<double> ends{schedule.origin}; !schedule.has_ended(ends.back());) {
    ends.push_back(schedule.step_end(ends.back()));
    if (!schedule.is_event(ends.back()) && !schedule.has_ended(ends.back())) continue;
    miss.add(signal, schedule, ends);
    ends = {ends.back()};
  }
  // A source that moves passes each place quickly, and only its sum over time matters.
  const double missed = signal.least_jump < 0.1 ? miss.size : std::abs(miss.net);
  if (!(missed > signal.tolerance * variation * schedule.final_time)) return {};
  return fmt::format(
      "Steps of {:g} are too long for {}: it changes between them, most of all near t = {:.4g}, so "
      "its effect may be missed. Lower -dt, or use -ts_adapt_type basic.",
      schedule.dt, signal.name, miss.worst_time);
}

}  // namespace

Timeline::Timeline(MPI_Comm comm, const std::vector<Signal>& signals, Schedule& schedule,
                   bool adaptive)
    : spacing_(schedule.final_time / intervals) {
  std::vector<std::pair<const Signal*, double>> varying;
  petsc::on_root(comm, [&] {
    std::vector<double> jumps;
    for (const Signal& signal : signals) {
      std::vector<double> samples(intervals + 1);
      for (int k = 0; k <= intervals; ++k) samples[k] = signal.at(k * spacing_);
      // A part may be undefined where its formula does not use it, or at the start.
      double last = 0;
      for (int k = intervals; k >= 0; --k)
        last = samples[k] = std::isfinite(samples[k]) ? samples[k] : last;
      const double variation = variation_of(samples);
      if (!(variation > 1e-12 * std::abs(samples[0]))) continue;
      remove_jumps(signal, spacing_, samples, jumps);
      varying.emplace_back(&signal, variation);
      for (double& sample : samples) sample *= 0.01 / signal.tolerance / variation;
      if (adaptive) samples_.push_back(std::move(samples));
    }
    std::ranges::sort(jumps);
    for (const double time : jumps) {
      if (schedule.is_event(time)) continue;
      schedule.add_event(time);
      if (time > schedule.blur() && !schedule.has_ended(time)) found_.push_back(time);
    }
    for (const auto& [signal, variation] : varying)
      if (!adaptive && warning_.empty()) warning_ = check_fixed_steps(*signal, schedule, variation);
  });
  petsc::broadcast(comm, schedule.events);
  petsc::broadcast(comm, found_);
  petsc::broadcast(comm, warning_);
  petsc::broadcast(comm, samples_);
}

double Timeline::longest_step(double time, double step) const {
  const auto follows = [&](const std::vector<double>& samples) {
    const double from = time / spacing_;
    const double to = std::min((time + step) / spacing_, 1.0 * intervals);
    const auto at = [&](double s) {
      const int k = std::min(static_cast<int>(s), intervals - 1);
      return samples[k] + (s - k) * (samples[k + 1] - samples[k]);
    };
    double area = 0;
    for (int k = static_cast<int>(from) + 1; k < to; ++k)
      area += std::abs(samples[k] - at(from) - (k - from) / (to - from) * (at(to) - at(from)));
    return area <= 2e-4 * intervals;
  };
  while (step > spacing_ / 2 && !std::ranges::all_of(samples_, follows)) step *= 0.7;
  return step;
}

}  // namespace ltn::solve

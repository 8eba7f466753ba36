#include "solve/timeline.hpp"

#include <fmt/format.h>

#include <numeric>
#include <optional>

#include "petsc/comm.hpp"

namespace ltn::solve {
namespace {

/// Of a whole run.
constexpr int intervals = 2048;

/// The span of a survey, and into how many parts it is sampled.
struct Span {
  double from, to;
  int parts;
};

/// A signal at ascending times: evenly spaced ones, and on both sides of each landmark.
struct Trace {
  std::vector<double> landmarks, times, values;

  Trace(const Signal& signal, const Span& span, double blur) {
    if (signal.landmarks) landmarks = signal.landmarks(span.from, span.to);
    for (int k = 0; k <= span.parts; ++k)
      times.push_back(std::lerp(span.from, span.to, 1.0 * k / span.parts));
    for (std::size_t k = 0; k < landmarks.size(); ++k) {
      for (const double side : {-blur, blur})
        times.push_back(std::clamp(landmarks[k] + side, span.from, span.to));
      if (k > 0) times.push_back((landmarks[k - 1] + landmarks[k]) / 2);
    }
    std::ranges::sort(times);
    times.erase(std::unique(times.begin(), times.end()), times.end());
    values.resize(times.size());
    std::ranges::transform(times, values.begin(), signal.at);
    // A part may be undefined where its formula does not use it, or at the start.
    double last = 0;
    for (std::size_t k = values.size(); k-- > 0;)
      last = values[k] = std::isfinite(values[k]) ? values[k] : last;
  }

  /// The integral of the distance from the median.
  double variation() const {
    std::vector<std::array<double, 2>> lasting;  // each value, and for how long it holds
    for (std::size_t k = 0; k < values.size(); ++k)
      lasting.push_back(
          {values[k], (times[std::min(k + 1, times.size() - 1)] - times[k > 0 ? k - 1 : 0]) / 2});
    std::ranges::sort(lasting);
    auto median = lasting.begin();
    for (double left = (times.back() - times.front()) / 2; left > (*median)[1]; ++median)
      left -= (*median)[1];
    double sum = 0;
    for (const auto& [value, length] : lasting) sum += length * std::abs(value - (*median)[0]);
    return sum;
  }
};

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

/// Adds a signal's jumps of at least some size to `times`, and takes them out of its trace.
void remove_jumps(const Signal& signal, double least, Trace& trace, std::vector<double>& times) {
  std::vector<double> changes(trace.values.size());
  std::adjacent_difference(trace.values.begin(), trace.values.end(), changes.begin());
  double removed = 0;
  for (std::size_t k = 1; k < changes.size(); ++k) {
    const double surprise =
        std::max(std::abs(changes[k] - changes[k == 1 ? 2 : k - 1]),
                 std::abs(changes[k] - changes[k + 1 == changes.size() ? k - 1 : k + 1]));
    if (surprise > least && std::abs(changes[k]) >= least) {
      if (const auto jump =
              find_jump(signal, trace.times[k - 1], trace.times[k],
                        std::max(least, 0.1 * std::min(surprise, std::abs(changes[k]))))) {
        times.push_back(jump->time);
        removed += jump->size;
      }
    }
    trace.values[k] -= removed;
  }
}

/// What fixed steps miss of a signal's integral, beyond what its smooth bend explains.
class Misses {
 public:
  Misses(const Signal& signal, const std::vector<double>& landmarks, const Span& span,
         const Schedule& schedule)
      : signal_(signal), landmarks_(landmarks), span_(span), schedule_(schedule) {
    const double from = std::max(span.from, schedule.origin);
    // So many steps see all that samples would, but not what lies between close landmarks.
    if (span.to - from > (landmarks.empty() ? 2 * span.parts : 1e6) * schedule.dt) return;
    for (std::vector<double> ends{from}; ends.back() < span.to - schedule.slack();) {
      ends.push_back(schedule.step_end(ends.back(), span.to));
      if (!schedule.is_event(ends.back()) && ends.back() < span.to - schedule.slack()) continue;
      add(ends);
      ends = {ends.back()};
    }
    std::ranges::stable_sort(steps_, std::greater{},
                             [](const Step& s) { return std::abs(s.missed); });
  }

  /// A source that moves passes each place quickly, and only its sum over time matters.
  double total() const {
    double sum = 0;
    for (const Step& step : steps_)
      sum += signal_.least_jump < 0.1 ? std::abs(step.missed) : step.missed;
    return std::abs(sum);
  }

  double worst_time() const { return (steps_[0].from + steps_[0].to) / 2; }

  /// The landmarks of the steps that miss all but `negligible`, if the signal is straight between
  /// them, to within `bend`, and they are not many more than the steps.
  std::vector<double> corners(double negligible, double bend) const {
    double left = 0;
    for (const Step& step : steps_) left += std::abs(step.missed);
    std::vector<double> result;
    for (auto step = steps_.begin(); step != steps_.end() && left > negligible; ++step) {
      left -= std::abs(step->missed);
      const std::vector<double> ends =
          pieces(step->from - schedule_.blur(), step->to + schedule_.blur());
      for (std::size_t k = 1; k < ends.size(); ++k) {
        const auto at = [&](double share) {
          return signal_.at(std::lerp(ends[k - 1], ends[k], share));
        };
        if (std::abs(at(0.01) + at(0.99) - 2 * at(0.5)) > 2 * bend) return {};
      }
      result.insert(result.end(), ends.begin() + 1, ends.end() - 1);
    }
    if (result.size() > std::max<std::size_t>(steps_.size(), 100)) return {};
    return result;
  }

 private:
  struct Step {
    double from, to, missed;
  };

  /// Two times, with the landmarks between them.
  std::vector<double> pieces(double from, double to) const {
    std::vector<double> ends{from};
    std::copy(std::ranges::upper_bound(landmarks_, from), std::ranges::lower_bound(landmarks_, to),
              std::back_inserter(ends));
    ends.push_back(to);
    return ends;
  }

  double mean_over(double from, double to) const {
    const std::vector<double> ends = pieces(from, to);
    double sum = 0;
    for (std::size_t k = 1; k < ends.size(); ++k) {
      const double length = ends[k] - ends[k - 1];
      const int count =
          std::max(4, static_cast<int>(std::ceil(span_.parts * length / (span_.to - span_.from))));
      for (int i = 0; i < count; ++i)
        sum += length / count * signal_.at(ends[k - 1] + (i + 0.5) * length / count);
    }
    return sum / (to - from);
  }

  /// For the steps between two events.
  void add(const std::vector<double>& ends) {
    std::vector<double> values(ends.size());
    for (std::size_t k = 0; k < ends.size(); ++k)
      values[k] = signal_.at(k == 0 ? schedule_.after(ends[0]) : schedule_.before(ends[k]));
    const auto bend = [&](std::size_t k) {
      k = std::clamp<std::size_t>(k, 1, ends.size() - 2);
      return ((values[k + 1] - values[k]) / (ends[k + 1] - ends[k]) -
              (values[k] - values[k - 1]) / (ends[k] - ends[k - 1])) /
             (ends[k + 1] - ends[k - 1]);
    };
    for (std::size_t k = 0; k + 1 < ends.size(); ++k) {
      const double step = ends[k + 1] - ends[k];
      const double chord = (values[k] + values[k + 1]) / 2;
      const double mean = mean_over(ends[k], ends[k + 1]);
      // A lone step has no neighbours to tell its bend, and a peak at its middle is none.
      const bool plain = pieces(ends[k], ends[k + 1]).size() == 2;
      const double sag = ends.size() > 2 ? (bend(k) + bend(k + 1)) * step * step / 12
                         : plain         ? (chord - signal_.at(ends[k] + step / 2)) * 2 / 3
                                         : 0;
      const bool straight = std::abs(mean - chord) < 1e-6 * std::abs(sag);  // up to a ramp's corner
      const double missed = straight ? 0 : step * (mean - chord + sag);
      if (std::isfinite(missed)) steps_.push_back({ends[k], ends[k + 1], missed});
    }
  }

  const Signal& signal_;
  const std::vector<double>& landmarks_;
  const Span& span_;
  const Schedule& schedule_;
  std::vector<Step> steps_;  // those that miss most come first
};

/// Adds times to the events, and to `news` those within the span that were none.
void add_events(std::vector<double> times, const Span& span, Schedule& schedule,
                std::vector<double>& news) {
  std::ranges::sort(times);
  for (const double time : times) {
    if (schedule.is_event(time)) continue;
    schedule.add_event(time);
    if (time > span.from + schedule.blur() && !schedule.has_ended(time)) news.push_back(time);
  }
}

}  // namespace

Timeline::Timeline(MPI_Comm comm, std::vector<Signal> signals, const Method& method)
    : comm_(comm),
      signals_(std::move(signals)),
      extents_(signals_.size()),
      adaptive_(method.adaptive),
      follows_corners_(method.multistep ? method.order > 1 : method.theta == 0.5) {}

bool Timeline::has_callables() const {
  return std::ranges::any_of(signals_, [](const Signal& signal) { return !signal.landmarks; });
}

Timeline::Findings Timeline::survey(double from, double to, Schedule& schedule) {
  Findings findings;
  times_.clear();
  samples_.clear();
  corners_.final_time = schedule.final_time;
  if (signals_.empty()) return findings;
  petsc::on_root(comm_, [&] { survey_on_root(from, to, schedule, findings); });
  for (auto* times : {&schedule.events, &corners_.events, &findings.jumps, &findings.corners})
    petsc::broadcast(comm_, *times);
  petsc::broadcast(comm_, findings.warning);
  petsc::broadcast(comm_, times_);
  petsc::broadcast(comm_, samples_);
  return findings;
}

void Timeline::survey_on_root(double from, double to, Schedule& schedule, Findings& findings) {
  const Span span{
      from, to,
      std::max(16, static_cast<int>(std::ceil(intervals * ((to - from) / schedule.final_time))))};
  std::vector<std::pair<std::size_t, std::vector<double>>> varying;  // with their landmarks
  std::vector<double> jumps;
  for (std::size_t k = 0; k < signals_.size(); ++k) {
    const Signal& signal = signals_[k];
    Trace trace(signal, span, schedule.blur() / 10);
    const auto [low, high] = std::ranges::minmax(trace.values);
    const double rounding = 1e-12 * std::abs(high);
    if (!(high - low > rounding)) continue;
    Extent& extent = extents_[k];
    extent = {std::max(extent.range, high - low), std::max(extent.variation, trace.variation())};
    remove_jumps(signal, std::max(signal.least_jump * extent.range, rounding), trace, jumps);
    if (!adaptive_) {
      varying.emplace_back(k, std::move(trace.landmarks));
      continue;
    }
    for (double& value : trace.values) value *= 0.01 / signal.tolerance / extent.variation;
    times_.push_back(std::move(trace.times));
    samples_.push_back(std::move(trace.values));
  }
  add_events(jumps, span, schedule, findings.jumps);

  for (const auto& [k, landmarks] : varying) {
    const Signal& signal = signals_[k];
    const double allowed = signal.tolerance * extents_[k].variation;
    std::optional<Misses> misses(std::in_place, signal, landmarks, span, schedule);
    if (follows_corners_ && misses->total() > allowed) {
      const std::vector<double> corners = misses->corners(allowed / 20, 1e-3 * extents_[k].range);
      for (const double time : corners) corners_.add_event(time);
      add_events(corners, span, schedule, findings.corners);
      if (!corners.empty()) misses.emplace(signal, landmarks, span, schedule);
    }
    if (findings.warning.empty() && misses->total() > allowed)
      findings.warning = fmt::format(
          "Steps of {:g} are too long for {}: it changes between them, most of all near t = "
          "{:.4g}, so its effect may be missed. Lower -dt, or use -ts_adapt_type basic.",
          schedule.dt, signal.name, misses->worst_time());
  }
}

double Timeline::longest_step(double time, double step, double shortest) const {
  for (std::size_t s = 0; s < samples_.size(); ++s) {
    const std::vector<double>& times = times_[s];
    const std::vector<double>& samples = samples_[s];
    const auto after = [&](double t) -> std::size_t {
      return std::upper_bound(times.begin() + 1, times.end() - 1, t) - times.begin();
    };
    const auto at = [&](double t) {
      const std::size_t k = after(t);
      return std::lerp(samples[k - 1], samples[k], (t - times[k - 1]) / (times[k] - times[k - 1]));
    };
    // Between the samples and their chord.
    const auto area_until = [&](double end) {
      const std::array chord{at(time), at(end)};
      double area = 0;
      for (std::size_t k = after(time), last = after(end); k < last; ++k)
        area +=
            std::abs(samples[k] - std::lerp(chord[0], chord[1], (times[k] - time) / (end - time))) *
            (std::min(times[k + 1], end) - std::max(times[k - 1], time)) / 2;
      return area;
    };
    while (step > shortest && area_until(time + step) > 2e-4) step *= 0.7;
  }
  return step;
}

}  // namespace ltn::solve

#include <map>

#include "heat/storage.hpp"

// How steps in the temperature are made to bring the heat that was planned.
namespace ltn::heat {
namespace {

/// The melting ranges of one entry, each with the latent heat of the entry's own mass.
using MeltingRanges = std::vector<physics::Melting>;

/// The temperature at which an entry of this heat capacity holds `heat` more than at u.
double temperature_after(double u, double heat, double capacity, const MeltingRanges& ranges) {
  const double direction = heat > 0 ? 1 : -1;
  for (double left = std::abs(heat);;) {
    double slope = capacity;
    double room = std::numeric_limits<double>::infinity();
    double kink = u;
    for (const physics::Melting& range : ranges) {
      const double entry = direction * ((heat > 0 ? range.solidus : range.liquidus) - u);
      const double exit = direction * ((heat > 0 ? range.liquidus : range.solidus) - u);
      const bool within = entry <= 0 && exit > 0;
      if (within) slope += range.latent_heat / (range.liquidus - range.solidus);
      if (exit <= 0 || (within ? exit : entry) >= room) continue;
      room = within ? exit : entry;
      kink = within == (heat > 0) ? range.liquidus : range.solidus;
    }
    if (!(left > slope * room)) {
      // It must not be rounded back onto a kink, where it would count as outside the range.
      const double end = u + direction * left / slope;
      return end == u && left > 0 && slope > capacity ? std::nextafter(u, kink) : end;
    }
    left -= slope * room;
    u = kink;
  }
}

/// Newton's method for the temperature at which an entry holds some heat, kept within a bracket.
struct Search {
  int entry;
  double goal, rounding;  // of the heat
  double at;
  std::array<double, 2> bracket;  // its second end goes too far

  /// Takes in how much heat is too much at the present temperature. False once that is the answer.
  bool moves_on(double excess, double slope, bool halve) {
    double next = at - excess / slope;
    if (!(std::abs(excess) > rounding) || next == at) return false;
    bracket[(excess > 0) == (bracket[1] > bracket[0]) ? 1 : 0] = at;
    if (halve || !((next - bracket[0]) * (bracket[1] - next) > 0))
      next = (bracket[0] + bracket[1]) / 2;
    if (next == bracket[0] || next == bracket[1]) return false;
    at = next;
    return true;
  }
};

}  // namespace

Storage::Holding Storage::held_by(std::span<const int> entries,
                                  std::span<const double> temperatures) const {
  Holding result{
      {}, std::vector<double>(entries.size(), 0), std::vector<double>(entries.size(), 0)};
  for (const Law& law : laws_) {
    std::vector<std::array<std::size_t, 2>> shared;  // places in `entries` and in the law's
    std::vector<Point> places;
    std::vector<double> own;
    for (std::size_t n = 0, k = 0; n < entries.size(); ++n) {
      while (k < law.entries.size() && law.entries[k] < entries[n]) ++k;
      if (k == law.entries.size() || law.entries[k] != entries[n]) continue;
      shared.push_back({n, k});
      own.push_back(temperatures[n]);
      if (law.integral) places.push_back(law.places[k]);
    }
    const Holding held = evaluate(law, places, std::move(own));
    for (std::size_t m = 0; m < shared.size(); ++m) {
      const auto [n, k] = shared[m];
      result.heats[n] += law.masses[k] * held.heats[m];
      result.slopes[n] += law.masses[k] * held.slopes[m];
    }
  }
  return result;
}

void Storage::shorten(Vec from, Vec linear, Vec heat, double slack, Vec step) const {
  const petsc::Reading u(from);
  const petsc::Reading capacity(linear);
  const petsc::Reading wanted(heat);
  const petsc::Writing change(step);
  std::vector<int> entries;
  std::array<std::vector<double>, 2> ends;
  for (int i = 0; i < std::ssize(u); ++i) {
    if (change[i] == 0) continue;
    entries.push_back(i);
    ends[0].push_back(u[i]);
    ends[1].push_back(u[i] + change[i]);
  }
  const Holding before = held_by(entries, ends[0]);
  const Holding after = held_by(entries, ends[1]);
  std::vector<Search> searches;
  for (std::size_t n = 0; n < entries.size(); ++n) {
    const int i = entries[n];
    const double brought = capacity[i] * change[i] + after.heats[n] - before.heats[n];
    const double rounding = 4 * std::numeric_limits<double>::epsilon() *
                            (std::abs(before.heats[n]) + std::abs(wanted[i]));
    if (!(std::abs(brought) > slack * std::abs(wanted[i]) + 4 * rounding)) continue;
    Search search{i, before.heats[n] + wanted[i], rounding, u[i], {u[i], ends[1][n]}};
    if (search.moves_on(-wanted[i], capacity[i] + before.slopes[n], false))
      searches.push_back(search);
    change[i] = search.at - u[i];
  }
  for (int round = 0; !searches.empty(); ++round) {
    entries.resize(searches.size());
    std::vector<double> temperatures(searches.size());
    std::ranges::transform(searches, entries.begin(), &Search::entry);
    std::ranges::transform(searches, temperatures.begin(), &Search::at);
    const Holding held = held_by(entries, temperatures);
    for (std::size_t n = 0; Search & search : std::exchange(searches, {})) {
      const int i = search.entry;
      const double excess = capacity[i] * (search.at - u[i]) + held.heats[n] - search.goal;
      if (search.moves_on(excess, capacity[i] + held.slopes[n++], round % 4 == 3) && round < 300)
        searches.push_back(search);
      change[i] = search.at - u[i];
    }
  }
}

void Storage::follow_melting(Vec from, Vec sensible, Vec step) const {
  const petsc::Reading u(from);
  const petsc::Reading capacity(sensible);
  const petsc::Writing change(step);
  std::vector<bool> crosses(u.size());
  for (const Law& law : laws_) {
    if (!law.melts()) continue;
    const auto phase = [&](double value) {
      return value <= law.melting.solidus ? 0 : value < law.melting.liquidus ? 1 : 2;
    };
    for (const int i : law.entries)
      if (phase(u[i]) != phase(u[i] + change[i])) crosses[i] = true;
  }
  std::map<int, MeltingRanges> ranges;
  for (const Law& law : laws_)
    for (std::size_t k = 0; k < law.entries.size() && law.melts(); ++k)
      if (crosses[law.entries[k]])
        ranges[law.entries[k]].emplace_back(law.melting).latent_heat *= law.masses[k];
  for (const auto& [i, own] : ranges) {
    double slope = capacity[i];
    for (const physics::Melting& range : own) slope += range.latent_heat * range.rate(u[i]);
    change[i] = temperature_after(u[i], slope * change[i], capacity[i], own) - u[i];
  }
}

void Storage::correct_step(Vec u, Vec slopes, Vec step) const {
  // What an entry exchanges counts as capacity, or the two faces of a closed crack would be parted.
  const petsc::Vector planned = petsc::copy_of(slopes);
  add_slopes(u, true, 1, planned);
  petsc::check(VecPointwiseMult(planned, planned, step));
  if (!traits().smooth) follow_melting(u, slopes, step);
  if (std::ranges::all_of(laws_, &Law::melts)) return;
  const petsc::Vector linear = petsc::copy_of(slopes);
  add_slopes(u, false, -1, linear);
  shorten(u, linear, planned, 2, step);
}

/// A trend in the temperature says nothing of how fast a node melts, so one that does is held.
void Storage::correct_trend(Vec u, Vec step) const {
  const petsc::Vector trend = petsc::copy_of(step);
  const petsc::Vector slopes = petsc::copy_of(capacities_);
  add_slopes(u, false, 1, slopes);
  correct_step(u, slopes, step);
  const petsc::Reading limit(trend);
  const petsc::Writing change(step);
  for (std::size_t i = 0; i < change.size(); ++i)
    if (std::abs(change[i]) > 1.001 * std::abs(limit[i])) change[i] = 0;
}

}  // namespace ltn::heat

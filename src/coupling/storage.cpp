#include "coupling/storage.hpp"

#include <map>
#include <numeric>

namespace ltn::coupling {
namespace {

/// The melting ranges of one entry, each with the latent heat of the entry's own mass.
using Ranges = std::vector<physics::Melting>;

/// The temperature at which an entry of this heat capacity holds `heat` more than at u.
double temperature_after(double u, double heat, double capacity, const Ranges& ranges) {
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

Storage::Storage(const Discretisation& discretisation, const Constraints& constraints,
                 const std::array<const local::PartValues*, 2>& masses)
    : discretisation_(discretisation) {
  const Discretisation& d = discretisation;
  if (d.problem().steady) return;
  const auto holds = [&](const Term& term, int region) {
    const physics::Material& material = d.materials()[region];
    if (term.capacity == nullptr) return material.melting == term.melting;
    return term.capacity == &material.capacity ||
           physics::same_formula(term.capacity->law, material.capacity.law);
  };
  for (int region = 0; region < std::ssize(d.materials()); ++region) {
    const physics::Material& material = d.materials()[region];
    const auto add = [&](Term term) {
      const auto alike = [&](const Term& other) {
        return (other.capacity == nullptr) == (term.capacity == nullptr) && holds(other, region);
      };
      if (std::ranges::none_of(terms_, alike)) terms_.push_back(std::move(term));
    };
    if (d.nonlocal().is_collar(region)) continue;
    if (material.capacity.follows_temperature()) add({&material.capacity});
    if (material.melting) add({nullptr, *material.melting});
  }
  if (terms_.empty()) return;
  for (petsc::Vector* vector : {&capacities_, &melting_rates_, &magnitudes_})
    *vector = d.states().make_state();
  for (Term& term : terms_) {
    (term.capacity == nullptr ? melts_ : has_laws_) = true;
    const petsc::Vector own = d.states().make_state();
    for (const SideIndex side : both_sides) {
      if (!d.has(side)) continue;
      local::PartValues held = *masses[side];
      for (std::size_t p = 0; p < held.size(); ++p)
        if (!holds(term, d.medium(side).parts[p].region)) std::ranges::fill(held[p], 0);
      petsc::check(
          VecCopy(local::summed(d.medium(side), held), WriteHalves(d.states(), own)[side]));
    }
    const petsc::Vector pooled = constraints.pooled(own);
    const petsc::Reading mass(pooled);
    for (int i = 0; i < std::ssize(mass); ++i) {
      if (mass[i] == 0) continue;
      term.entries.push_back(i);
      term.masses.push_back(mass[i]);
      if (term.capacity != nullptr) term.places.push_back(d.place_of(i));
    }
    term.temperatures.resize(term.entries.size());
  }
}

void Storage::make_integral(Term& term) const {
  std::array sums{std::reduce(term.temperatures.begin(), term.temperatures.end()),
                  static_cast<double>(term.entries.size())};
  petsc::reduce_all<double>(discretisation_.comm(), sums, MPI_SUM);
  std::optional<physics::Integral> made;
  petsc::agree(discretisation_.comm(), [&] {
    made.emplace(*term.capacity, discretisation_.scales(), sums[0] / std::max(sums[1], 1.0));
  });
  term.integral = std::move(made);
}

Storage::Holding Storage::evaluate(Term& term, std::span<const Point> places,
                                   std::span<const double> temperatures) const {
  Holding result{std::vector<double>(temperatures.size()),
                 std::vector<double>(temperatures.size())};
  if (term.integral) {
    term.integral->evaluate({places, {}, 0, discretisation_.scales(), {}, temperatures},
                            result.heats, result.slopes);
    return result;
  }
  for (std::size_t k = 0; k < temperatures.size(); ++k) {
    result.heats[k] = term.melting.latent_heat * term.melting.liquid_fraction(temperatures[k]);
    result.slopes[k] = term.melting.latent_heat * term.melting.rate(temperatures[k]);
  }
  return result;
}

void Storage::add_heat(Vec state, Vec result) {
  if (terms_.empty()) return;
  for (const petsc::Vector* vector : {&capacities_, &melting_rates_, &magnitudes_})
    petsc::check(VecZeroEntries(*vector));
  const petsc::Reading u(state);
  const petsc::Writing heat(result);
  const petsc::Writing magnitudes(magnitudes_);
  for (Term& term : terms_) {
    std::ranges::transform(term.entries, term.temperatures.begin(), [&](int i) { return u[i]; });
    if (term.capacity != nullptr && !term.integral) make_integral(term);
    const Holding held = evaluate(term, term.places, term.temperatures);
    const petsc::Writing slopes(term.integral ? capacities_ : melting_rates_);
    const double origin = std::abs(term.integral ? term.integral->origin() : term.melting.solidus);
    for (std::size_t k = 0; k < term.entries.size(); ++k) {
      const int i = term.entries[k];
      heat[i] += term.masses[k] * held.heats[k];
      slopes[i] += term.masses[k] * held.slopes[k];
      magnitudes[i] += term.masses[k] * (std::abs(held.heats[k]) + held.slopes[k] * origin +
                                         term.melting.latent_heat);
    }
  }
}

Storage::Holding Storage::held_by(std::span<const int> entries,
                                  std::span<const double> temperatures) {
  Holding result{std::vector<double>(entries.size(), 0), std::vector<double>(entries.size(), 0)};
  for (Term& term : terms_) {
    std::vector<std::array<std::size_t, 2>> shared;  // places in `entries` and in the term's
    std::vector<Point> places;
    std::vector<double> own;
    for (std::size_t n = 0, k = 0; n < entries.size(); ++n) {
      while (k < term.entries.size() && term.entries[k] < entries[n]) ++k;
      if (k == term.entries.size() || term.entries[k] != entries[n]) continue;
      shared.push_back({n, k});
      own.push_back(temperatures[n]);
      if (term.integral) places.push_back(term.places[k]);
    }
    const Holding held = evaluate(term, places, own);
    for (std::size_t m = 0; m < shared.size(); ++m) {
      const auto [n, k] = shared[m];
      result.heats[n] += term.masses[k] * held.heats[m];
      result.slopes[n] += term.masses[k] * held.slopes[m];
    }
  }
  return result;
}

void Storage::add_heat_aside(double factor, Vec state, Vec result) {
  const petsc::Reading u(state);
  const petsc::Writing heat(result);
  for (Term& term : terms_) {
    std::vector<double> temperatures(term.entries.size());
    std::ranges::transform(term.entries, temperatures.begin(), [&](int i) { return u[i]; });
    const Holding held = evaluate(term, term.places, temperatures);
    for (std::size_t k = 0; k < term.entries.size(); ++k)
      heat[term.entries[k]] += factor * term.masses[k] * held.heats[k];
  }
}

void Storage::shorten(Vec state, Vec linear, Vec heat, double slack, Vec step) {
  const petsc::Reading u(state);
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

void Storage::temper(Vec state, Vec sensible, Vec step) const {
  const petsc::Reading u(state);
  const petsc::Reading capacity(sensible);
  const petsc::Writing change(step);
  std::vector<bool> crosses(u.size());
  for (const Term& term : terms_) {
    if (term.capacity != nullptr) continue;
    const auto phase = [&](double value) {
      return value <= term.melting.solidus ? 0 : value < term.melting.liquidus ? 1 : 2;
    };
    for (const int i : term.entries)
      if (phase(u[i]) != phase(u[i] + change[i])) crosses[i] = true;
  }
  std::map<int, Ranges> ranges;
  for (const Term& term : terms_)
    for (std::size_t k = 0; k < term.entries.size() && term.capacity == nullptr; ++k)
      if (crosses[term.entries[k]])
        ranges[term.entries[k]].emplace_back(term.melting).latent_heat *= term.masses[k];
  for (const auto& [i, own] : ranges) {
    double slope = capacity[i];
    for (const physics::Melting& range : own) slope += range.latent_heat * range.rate(u[i]);
    change[i] = temperature_after(u[i], slope * change[i], capacity[i], own) - u[i];
  }
}

void Storage::check() const {
  for (const Term& term : terms_)
    if (term.integral)
      term.integral->check({term.places, {}, 0, discretisation_.scales(), {}, term.temperatures});
}

}  // namespace ltn::coupling

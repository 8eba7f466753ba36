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
  for (petsc::Vector* vector : {&capacities_, &melting_rates_, &latent_heats_})
    *vector = d.states().make_state();
  for (Term& term : terms_) {
    melts_ = melts_ || term.capacity == nullptr;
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
    petsc::check(VecAXPY(latent_heats_, term.melting.latent_heat, pooled));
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

void Storage::add_sensible(Term& term, std::span<double> heat) {
  const std::size_t count = term.entries.size();
  if (!term.integral) {
    std::array sums{std::reduce(term.temperatures.begin(), term.temperatures.end()),
                    static_cast<double>(count)};
    petsc::reduce_all<double>(discretisation_.comm(), sums, MPI_SUM);
    term.integral.emplace(*term.capacity, discretisation_.scales(), sums[0] / sums[1]);
  }
  std::vector<double> integrals(count);
  std::vector<double> values(count);
  term.integral->evaluate({term.places, {}, 0, discretisation_.scales(), {}, term.temperatures},
                          integrals, values);
  const petsc::Writing capacities(capacities_);
  for (std::size_t k = 0; k < count; ++k) {
    heat[term.entries[k]] += term.masses[k] * integrals[k];
    capacities[term.entries[k]] += term.masses[k] * values[k];
  }
}

void Storage::add_heat(Vec state, Vec result) {
  if (terms_.empty()) return;
  petsc::check(VecZeroEntries(capacities_));
  petsc::check(VecZeroEntries(melting_rates_));
  const petsc::Reading u(state);
  const petsc::Writing heat(result);
  const petsc::Writing rates(melting_rates_);
  for (Term& term : terms_) {
    std::ranges::transform(term.entries, term.temperatures.begin(), [&](int i) { return u[i]; });
    if (term.capacity != nullptr) {
      add_sensible(term, heat);
      continue;
    }
    for (std::size_t k = 0; k < term.entries.size(); ++k) {
      const double latent = term.masses[k] * term.melting.latent_heat;
      heat[term.entries[k]] += latent * term.melting.liquid_fraction(term.temperatures[k]);
      rates[term.entries[k]] += latent * term.melting.rate(term.temperatures[k]);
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

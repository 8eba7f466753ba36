#include "solve/range_guard.hpp"

#include <algorithm>

namespace ltn::solve {
namespace {

using petsc::check;

/// The share of the range by which a state may leave it before anything is done.
constexpr double allowance = 2e-4;

constexpr std::array<double, 2> signs{-1, 1};

/// Collective. Gives each node the largest value within two cells of it.
void dilate(const coupling::System& system, Vec values) {
  const coupling::WriteHalves halves(system.states(), values);
  for (const coupling::SideIndex which : system.sides()) {
    const mesh::Side& side = system.discretisation().medium(which).side;
    std::vector<double> spread = mesh::with_ghosts(side, halves[which]);
    for (int ring = 0; ring < 2; ++ring) {
      const std::vector<double> before = spread;
      for (int cell = 0; cell < std::ssize(side.cells); ++cell) {
        const std::span<const int> nodes = side.nodes_of(cell);
        double most = 0;
        for (const int node : nodes) most = std::max(most, before[node]);
        if (most == 0) continue;
        for (const int node : nodes) spread[node] = std::max(spread[node], most);
      }
      side.combine(spread, MPI_MAX);
    }
    std::copy_n(spread.begin(), side.owned, petsc::Writing(halves[which]).begin());
  }
}

/// Those through which heat enters or leaves the part.
std::vector<local::FluxSites*> outer_sites(coupling::System& system) {
  std::vector<local::FluxSites*> sites = system.all_sites();
  std::erase(sites, &system.contacts());
  return sites;
}

/// Times `sign`, a guess at the farthest temperature towards which these sites drive the part, from
/// what they do at u. It is infinite if one drives it on from there, and shows no end.
double farthest_balance(const local::FluxSites& sites, double sign, double u) {
  const double step = sign * physics::difference_step(u);
  const auto [a, g] = sites.laws_at(u);
  const auto [next_a, next_g] = sites.laws_at(u + step);
  double result = -BoundingBox::huge;
  for (std::size_t s = 0; s < a.size(); ++s) {
    const double lost = a[s] * u - g[s];
    const double slope = (next_a[s] * (u + step) - next_g[s] - lost) / step;
    const bool holds = sign * lost >= 0;
    if (!holds && a[s] > 0 && std::isfinite(lost))
      result = std::max(result, sign * g[s] / a[s]);
    else if (slope > 0)
      result = std::max(result, sign * (u - lost / slope));
    else if (!holds)
      return std::numeric_limits<double>::infinity();
  }
  return result;
}

}  // namespace

RangeGuard::RangeGuard(coupling::System& system, Vec state, const Saved& saved)
    : system_(system),
      active_(system.is_conservative() &&
              std::ranges::all_of(system.sides(),
                                  [&](coupling::SideIndex side) {
                                    return system.equations(side).mass == nullptr;
                                  })),
      reached_(saved.contains("coldest") ? Bounds{-saved.at("coldest"), saved.at("hottest")}
                                         : Bounds{}),
      stage_(reached_) {
  const petsc::Vector mask = system.constraints().mask();
  for (int i = 0; const double unknown : petsc::Reading(mask)) {
    if (unknown != 0 && (runs_.empty() || runs_.back()[1] < i)) runs_.push_back({i, i});
    if (unknown != 0) ++runs_.back()[1];
    ++i;
  }
  if (saved.contains("coldest")) return;
  check(VecMin(state, nullptr, reached_.data()));
  check(VecMax(state, nullptr, &reached_[1]));
  reached_[0] *= -1;
}

/// Of the unknowns alone.
RangeGuard::Bounds RangeGuard::extremes(Vec state) const {
  Bounds result{-BoundingBox::huge, -BoundingBox::huge};
  const petsc::Reading u(state);
  for (const std::array<int, 2>& run : runs_) {
    const int first = run[0];
    const int end = run[1];
    double least = u[first];
    double most = least;
#pragma omp simd reduction(min : least) reduction(max : most)
    for (int i = first; i < end; ++i) {
      least = u[i] < least ? u[i] : least;
      most = u[i] > most ? u[i] : most;
    }
    result = {std::max(result[0], -least), std::max(result[1], most)};
  }
  petsc::reduce_all<double>(system_.comm(), result, MPI_MAX);
  return result;
}

void RangeGuard::begin_stage(double time, Vec state) {
  std::array<double, 4> found{reached_[0], reached_[1], 0, 0};  // and whether each end is open
  const auto include = [&](double u) {
    for (const int end : {0, 1}) found[end] = std::max(found[end], signs[end] * u);
  };
  const auto supply = [&](double heat) {
    if (heat != 0) found[heat < 0 ? 2 : 3] = 1;
  };
  const auto add = [&](local::FluxSites& sites, Vec values) {
    sites.update(time, values);
    for (std::size_t s = 0; s < sites.sites().size() && sites.is_linear(); ++s) {
      const double a = sites.coefficients()[s];
      a > 0 ? include(sites.inflows()[s] / a) : supply(sites.inflows()[s]);
    }
  };
  for (const coupling::SideIndex side : system_.sides()) {
    local::Equations& equations = system_.equations(side);
    add(equations.surface, coupling::ReadHalves(system_.states(), state)[side]);
    for (const double heat : petsc::Reading(equations.source(time)))
      if (found[heat < 0 ? 2 : 3] == 0) supply(heat);
  }
  add(system_.heaters(), state);
  {
    const petsc::Reading u(state);
    for (const int i : system_.constraints().fixed()) include(u[i]);
  }
  petsc::reduce_all<double>(system_.comm(), found, MPI_MAX);
  stage_ = {found[0], found[1]};
  open_ = {found[2] != 0, found[3] != 0};
  if (std::ranges::all_of(outer_sites(system_), &local::FluxSites::is_linear)) return;
  for (const int end : {0, 1})
    if (!open_[end]) follow_laws(end);
}

/// A temperature is a bound if every law would drive the part back from it. Where laws follow the
/// temperature, the nearest such one is found by iteration; if there is none, that end is open.
void RangeGuard::follow_laws(int end) {
  double bound = stage_[end];
  for (int round = 0; round < 100; ++round) {
    double next = stage_[end];
    for (const local::FluxSites* sites : outer_sites(system_))
      if (!sites->is_linear())
        next = std::max(next, farthest_balance(*sites, signs[end], signs[end] * bound));
    next = petsc::max(system_.comm(), next);
    if (!std::isfinite(next)) break;
    if (std::abs(next - std::exchange(bound, next)) > physics::difference_step(next) / 10) continue;
    stage_[end] = bound;
    return;
  }
  open_[end] = true;
}

double RangeGuard::width(const Bounds& extremes, int end) const {
  const int other = 1 - end;
  return stage_[end] + (open_[other] ? std::max(stage_[other], extremes[other]) : stage_[other]);
}

double RangeGuard::excess(const Bounds& extremes, int end) const {
  const double beyond = extremes[end] - stage_[end];
  if (open_[end] || !(beyond > 1e-9 * std::abs(stage_[end]))) return 0;
  return width(extremes, end) > 0 ? beyond / width(extremes, end) : 0;
}

petsc::Vector RangeGuard::own_capacities() const {
  petsc::Vector result = system_.states().make_state();
  for (const coupling::SideIndex side : system_.sides())
    check(VecCopy(system_.equations(side).capacity,
                  coupling::WriteHalves(system_.states(), result)[side]));
  return result;
}

bool RangeGuard::admits(Vec heat, Vec state) const {
  const Bounds found = open_[0] || open_[1] ? extremes(state) : stage_;
  const petsc::Vector capacities = own_capacities();
  const petsc::Vector level = petsc::zeros_like(heat);
  const petsc::Vector most = petsc::zeros_like(heat);
  bool beyond = false;
  for (const int end : {0, 1}) {
    if (open_[end] || !(width(found, end) > 0)) continue;
    const double margin = std::max(allowance * width(found, end), 1e-9 * std::abs(stage_[end]));
    check(VecSet(level, signs[end] * (stage_[end] + margin)));
    check(VecPointwiseMult(most, capacities, level));
    system_.storage().add_heat_aside(1, level, most);
    const petsc::Reading held(heat);
    const petsc::Reading bound(most);
    for (const auto& [first, last] : runs_)
      for (int i = first; i < last; ++i) beyond |= signs[end] * (held[i] - bound[i]) > 0;
  }
  return !petsc::any(system_.comm(), beyond);
}

void RangeGuard::limit(Vec state) const {
  if (!active_ || !has_bounds()) return;
  const Bounds found = extremes(state);
  for (const int end : {0, 1})
    if (excess(found, end) > allowance) restore(end, state);
}

/// Each node near those that are out of range gives a share of the heat that parts it from the
/// bound, and that share grows with their excess. No heat passes from one component to another.
void RangeGuard::restore(int end, Vec state) const {
  const coupling::Constraints& constraints = system_.constraints();
  const double sign = signs[end];
  const petsc::Vector level = petsc::zeros_like(state);
  check(VecSet(level, sign * stage_[end]));
  const petsc::Vector step = petsc::copy_of(level);  // to the bound
  check(VecAXPY(step, -1, state));
  const petsc::Vector need = petsc::copy_of(step);
  for (double& value : petsc::Writing(need)) value = std::max(-sign * value, 0.0);
  dilate(system_, need);
  double most = 0;
  check(VecMax(need, nullptr, &most));

  const petsc::Vector capacities = petsc::zeros_like(state);
  constraints.hand_over(own_capacities(), capacities);
  const petsc::Vector heats = petsc::zeros_like(state);  // of the step, and then of what is moved
  check(VecPointwiseMult(heats, capacities, step));
  system_.storage().add_heat_aside(1, level, heats);
  system_.storage().add_heat_aside(-1, state, heats);
  constraints.clear(heats);

  const std::vector<int> components = system_.discretisation().components();
  std::vector<double> sums(2 * system_.discretisation().domain().components.size(), 0);
  {
    const petsc::Reading near(need);
    const petsc::Writing change(step);
    const petsc::Writing heat(heats);
    const auto sum_of = [&](std::size_t i) {
      return 2 * components[i] + (sign * heat[i] < 0 ? 0 : 1);
    };
    for (std::size_t i = 0; i < heat.size(); ++i) {
      if (sign * heat[i] > 0) heat[i] *= std::sqrt(near[i] / most);
      if (!(heat[i] * change[i] > 0)) heat[i] = change[i] = 0;
      sums[sum_of(i)] += std::abs(heat[i]);
    }
    petsc::reduce_all<double>(system_.comm(), sums, MPI_SUM);
    for (std::size_t i = 0; i < heat.size(); ++i)
      if (heat[i] != 0)
        heat[i] *= std::min(sums[2 * components[i]], sums[2 * components[i] + 1]) / sums[sum_of(i)];
  }
  system_.storage().shorten(state, capacities, heats, 1, step);
  constraints.tie(step);
  check(VecAXPY(state, 1, step));
}

void RangeGuard::end_step(double time, Vec state) {
  const Bounds found = extremes(state);
  for (const int end : {0, 1}) {
    if (const double share = excess(found, end); share > worst_.share)
      worst_ = {share, signs[end] * found[end], time};
    reached_[end] = open_[end] ? std::max(stage_[end], found[end]) : stage_[end];
  }
}

void RangeGuard::save(Saved& saved) const {
  saved["coldest"] = -reached_[0];
  saved["hottest"] = reached_[1];
}

}  // namespace ltn::solve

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
    for (std::size_t s = 0; s < sites.sites().size(); ++s) {
      const double a = sites.coefficients()[s];
      a > 0 ? include(sites.inflows()[s] / a) : supply(sites.inflows()[s]);
    }
    // The surroundings that such a law leads to are not known beforehand.
    if (!sites.is_linear() && !sites.sites().empty()) found[2] = found[3] = 1;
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
}

double RangeGuard::excess(const Bounds& extremes, int end) const {
  const double beyond = extremes[end] - stage_[end];
  if (open_[end] || !(beyond > 1e-9 * std::abs(stage_[end]))) return 0;
  const int other = 1 - end;
  const double width =
      stage_[end] + (open_[other] ? std::max(stage_[other], extremes[other]) : stage_[other]);
  return width > 0 ? beyond / width : 0;
}

bool RangeGuard::admits(Vec state) const {
  const Bounds found = extremes(state);
  return std::max(excess(found, 0), excess(found, 1)) <= allowance;
}

void RangeGuard::limit(Vec state) const {
  if (!active_ || !system_.storage().empty() || !has_bounds()) return;
  const Bounds found = extremes(state);
  for (const int end : {0, 1})
    if (excess(found, end) > allowance) restore(end, state);
}

/// Each node near those that are out of range moves towards the bound, by a share of its distance
/// that grows with their excess. No heat passes from one component to another.
void RangeGuard::restore(int end, Vec state) const {
  const coupling::Constraints& constraints = system_.constraints();
  const petsc::Vector room = petsc::copy_of(state);  // negative beyond the bound
  check(VecScale(room, -signs[end]));
  check(VecShift(room, stage_[end]));
  const petsc::Vector need = petsc::copy_of(room);
  for (double& value : petsc::Writing(need)) value = std::max(-value, 0.0);
  dilate(system_, need);

  const petsc::Vector own = system_.states().make_state();
  for (const coupling::SideIndex side : system_.sides())
    check(VecCopy(system_.equations(side).capacity,
                  coupling::WriteHalves(system_.states(), own)[side]));
  const petsc::Vector capacities = petsc::zeros_like(own);
  constraints.hand_over(own, capacities);
  constraints.clear(capacities);

  const std::vector<int> components = system_.discretisation().components();
  std::vector<double> sums(2 * system_.discretisation().domain().components.size(), 0);
  double most = 0;
  check(VecMax(need, nullptr, &most));
  const petsc::Vector change = petsc::zeros_like(state);
  {
    const petsc::Reading distance(room);
    const petsc::Reading near(need);
    const petsc::Reading capacity(capacities);
    const auto offer = [&](std::size_t i) { return std::sqrt(near[i] / most) * distance[i]; };
    for (std::size_t i = 0; i < distance.size(); ++i)
      if (capacity[i] > 0)
        sums[2 * components[i] + (distance[i] < 0 ? 0 : 1)] +=
            capacity[i] * (distance[i] < 0 ? -distance[i] : offer(i));
    petsc::reduce_all<double>(system_.comm(), sums, MPI_SUM);
    const petsc::Writing out(change);
    for (std::size_t i = 0; i < out.size(); ++i) {
      const double wanted = sums[2 * components[i]];
      const double offered = sums[2 * components[i] + 1];
      const double moved = std::min(wanted, offered);
      if (capacity[i] > 0 && moved > 0)
        out[i] = distance[i] < 0 ? distance[i] * moved / wanted : offer(i) * moved / offered;
    }
  }
  constraints.tie(change);
  check(VecAXPY(state, signs[end], change));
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

#include "heat/range_guard.hpp"

#include <algorithm>

namespace ltn::heat {
namespace {

using petsc::check;
using Limits = model::Range::Limits;

/// The share of the range by which a solution may leave it before anything is done.
constexpr double allowance = 2e-4;

constexpr std::array<double, 2> signs{-1, 1};

/// Collective. Gives each node the largest value within two cells of it.
void dilate(const space::Discretisation& d, Vec values) {
  const space::WriteFields fields(d.layout(), values);
  for (const space::SideIndex which : d.sides()) {
    const mesh::Side& side = d.medium(which).side;
    std::vector<double> spread = mesh::with_ghosts(side, fields[which]);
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
    std::copy_n(spread.begin(), side.owned, petsc::Writing(fields[which]).begin());
  }
}

/// The range against which one end is judged.
double width(const model::Bounds& bounds, const Limits& found, int end) {
  const int other = 1 - end;
  return bounds.limits[end] +
         (bounds.open[other] ? std::max(bounds.limits[other], found[other]) : bounds.limits[other]);
}

/// As a share of that.
double excess(const model::Bounds& bounds, const Limits& found, int end) {
  const double beyond = found[end] - bounds.limits[end];
  if (bounds.open[end] || !(beyond > 1e-9 * std::abs(bounds.limits[end]))) return 0;
  return width(bounds, found, end) > 0 ? beyond / width(bounds, found, end) : 0;
}

}  // namespace

RangeGuard::RangeGuard(const Equation& equation, const Storage* storage)
    : equation_(equation), model_(equation.model), storage_(storage) {
  const petsc::Vector mask = model_.space().mask();
  for (int i = 0; const double unknown : petsc::Reading(mask)) {
    if (unknown != 0 && (runs_.empty() || runs_.back()[1] < i)) runs_.push_back({i, i});
    if (unknown != 0) ++runs_.back()[1];
    ++i;
  }
}

bool RangeGuard::is_active() const {
  const auto is_lumped = [](const auto& blocks) { return !blocks || blocks->mass == nullptr; };
  return model_.traits().conservative && std::ranges::all_of(equation_.sides, is_lumped);
}

Limits RangeGuard::extremes(Vec u) const {
  Limits result{-BoundingBox::huge, -BoundingBox::huge};
  const petsc::Reading values(u);
  for (const std::array<int, 2>& run : runs_) {
    const int first = run[0];
    const int end = run[1];
    double least = values[first];
    double most = least;
#pragma omp simd reduction(min : least) reduction(max : most)
    for (int i = first; i < end; ++i) {
      least = values[i] < least ? values[i] : least;
      most = values[i] > most ? values[i] : most;
    }
    result = {std::max(result[0], -least), std::max(result[1], most)};
  }
  petsc::reduce_all<double>(model_.comm(), result, MPI_MAX);
  return result;
}

/// Of this rank's entries.
double RangeGuard::farthest_pull(const model::Instant& at, bool of_linear_terms, int end,
                                 double from) const {
  double result = -std::numeric_limits<double>::infinity();
  for (const model::Term* term : model_.terms())
    if (term->traits().linear == of_linear_terms)
      result = std::max(result, term->farthest_pull(at, signs[end], from));
  return result;
}

model::Bounds RangeGuard::bounds(const model::Instant& at, const model::Range& so_far) const {
  // The limits of the past and the given values, and then those of the linear terms.
  std::array<double, 4> found{so_far.reached[0], so_far.reached[1]};
  for (const int end : {0, 1}) {
    found[2 + end] = farthest_pull(at, true, end, 0);
    const petsc::Reading u(at.u);
    for (const int i : model_.space().fixed()) found[end] = std::max(found[end], signs[end] * u[i]);
  }
  petsc::reduce_all<double>(model_.comm(), found, MPI_MAX);
  model::Bounds result;
  for (const int end : {0, 1}) {
    result.open[end] = found[2 + end] == std::numeric_limits<double>::infinity();
    result.limits[end] = result.open[end] ? found[end] : std::max(found[end], found[2 + end]);
    if (!result.open[end] && !model_.traits().linear) follow_laws(at, end, result);
  }
  return result;
}

/// A temperature is a bound if every law would drive the part back from it. Where laws follow the
/// temperature, the nearest such one is found by iteration; if there is none, that end is open.
void RangeGuard::follow_laws(const model::Instant& at, int end, model::Bounds& bounds) const {
  double bound = bounds.limits[end];
  for (int round = 0; round < 100; ++round) {
    const double next =
        petsc::max(model_.comm(),
                   std::max(bounds.limits[end], farthest_pull(at, false, end, signs[end] * bound)));
    if (!std::isfinite(next)) break;
    if (std::abs(next - std::exchange(bound, next)) > physics::difference_step(next) / 10) continue;
    bounds.limits[end] = bound;
    return;
  }
  bounds.open[end] = true;
}

bool RangeGuard::admits(const model::Bounds& bounds, Vec stored, Vec last) const {
  if (!is_active()) return true;
  const Limits found = bounds.open[0] || bounds.open[1] ? extremes(last) : bounds.limits;
  const petsc::Vector level = petsc::zeros_like(stored);
  const petsc::Vector most = petsc::zeros_like(stored);
  bool beyond = false;
  for (const int end : {0, 1}) {
    if (bounds.open[end] || !(width(bounds, found, end) > 0)) continue;
    const double margin =
        std::max(allowance * width(bounds, found, end), 1e-9 * std::abs(bounds.limits[end]));
    check(VecSet(level, signs[end] * (bounds.limits[end] + margin)));
    model_.storage(level, most);
    const petsc::Reading held(stored);
    const petsc::Reading bound(most);
    for (const auto& [first, after] : runs_)
      for (int i = first; i < after; ++i) beyond |= signs[end] * (held[i] - bound[i]) > 0;
  }
  return !petsc::any(model_.comm(), beyond);
}

void RangeGuard::limit(const model::Bounds& bounds, Vec u) const {
  if (!is_active() || bounds.is_open()) return;
  const Limits found = extremes(u);
  for (const int end : {0, 1})
    if (excess(bounds, found, end) > allowance) restore(end, bounds.limits[end], u);
}

/// Each node near those that are out of range gives a share of the heat that parts it from the
/// bound, and that share grows with their excess. No heat passes from one component to another.
void RangeGuard::restore(int end, double bound, Vec u) const {
  const space::Space& space = model_.space();
  const double sign = signs[end];
  const petsc::Vector level = space.make_vector();
  check(VecSet(level, sign * bound));
  const petsc::Vector step = petsc::copy_of(level);  // to the bound
  check(VecAXPY(step, -1, u));
  const petsc::Vector need = petsc::copy_of(step);
  for (double& value : petsc::Writing(need)) value = std::max(-sign * value, 0.0);
  dilate(equation_.discretisation, need);
  const double most = petsc::norm(need, NORM_INFINITY);

  const petsc::Vector heats = space.make_vector();  // of the step, and then of what is moved
  for (const space::SideIndex side : equation_.discretisation.sides())
    check(
        VecCopy(equation_.sides[side]->capacity, space::WriteFields(space.layout(), heats)[side]));
  const petsc::Vector capacities = space.make_vector();
  space.collect(heats, capacities);
  check(VecZeroEntries(heats));
  if (storage_ != nullptr) {
    storage_->add_storage(u, heats);
    check(VecScale(heats, -1));
    storage_->add_storage(level, heats);
  }
  petsc::add_product(heats, 1, capacities, step);
  space.clear(heats);

  const std::vector<int> components = equation_.discretisation.components();
  std::vector<double> sums(2 * equation_.discretisation.domain().components.size(), 0);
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
    petsc::reduce_all<double>(model_.comm(), sums, MPI_SUM);
    for (std::size_t i = 0; i < heat.size(); ++i)
      if (heat[i] != 0)
        heat[i] *= std::min(sums[2 * components[i]], sums[2 * components[i] + 1]) / sums[sum_of(i)];
  }
  if (storage_ != nullptr) {
    storage_->shorten(u, capacities, heats, 1, step);
  } else {
    const petsc::Reading heat(heats);
    const petsc::Reading capacity(capacities);
    const petsc::Writing change(step);
    for (std::size_t i = 0; i < change.size(); ++i)
      if (change[i] != 0) change[i] = heat[i] / capacity[i];
  }
  space.tie(step);
  check(VecAXPY(u, 1, step));
}

model::Range RangeGuard::widened(model::Range range, const model::Bounds& bounds, double time,
                                 Vec u) const {
  const Limits found = extremes(u);
  for (const int end : {0, 1}) {
    if (const double share = excess(bounds, found, end); share > range.worst.share)
      range.worst = {share, signs[end] * found[end], time};
    range.reached[end] =
        bounds.open[end] ? std::max(bounds.limits[end], found[end]) : bounds.limits[end];
  }
  return range;
}

}  // namespace ltn::heat

#include "run/resolution.hpp"

#include <fmt/format.h>

#include "geometry/piece.hpp"
#include "heat/surface.hpp"

namespace ltn::run {
namespace {

/// A piece over which a field varies by this share of its range gets the fine rule.
constexpr double steep = 0.3;
/// Up to so many cells, each is searched for what its nodes do not show.
constexpr std::int64_t few_cells = 20000;

bool is_plain_flux(const domain::Patch& patch) {
  return heat::is_natural(patch) && patch.type == problem::BoundaryType::flux &&
         !patch.depends_on_temperature();
}

/// The integral of some fields over some pieces, beside the one that the equations have `used`.
class Tally {
 public:
  Tally(const domain::Medium& medium, double time) : medium_(medium), time_(time) {}

  /// `corners` are the field's values there, and `range` that of all such.
  void add(const problem::Field& field, const Piece& piece, const Point& normal,
           std::span<const double> corners, double range, int panels) {
    double low = std::ranges::min(corners);
    double high = std::ranges::max(corners);
    const auto integrate = [&](int count) {
      samples_.places.clear();
      samples_.weights.clear();
      add_samples(piece, count, samples_);
      const std::vector normals(normal == Point{} ? 0 : samples_.places.size(), normal);
      values_.resize(samples_.places.size());
      field.evaluate_unchecked({samples_.places, normals, time_, medium_.scales}, values_);
      const auto [least, most] = std::ranges::minmax(values_);
      std::tie(low, high) = std::pair(std::min(low, least), std::max(high, most));
    };
    integrate(panels);
    if (high - low > steep * range) integrate(piece.dimension == 3 ? 4 : 8);
    double mean = 0;
    for (const double value : corners) mean += value / static_cast<double>(corners.size());
    double size = 0;
    double integral = 0;
    for (std::size_t q = 0; q < values_.size(); ++q) {
      const double weight = samples_.weights[q] * medium_.domain.weight_at(samples_.places[q]);
      size += weight;
      integral += weight * values_[q];
      gross += weight * std::abs(values_[q]);
    }
    fine += integral;
    const double miss = std::abs(integral - mean * size);
    if (!(miss > worst_)) return;
    worst_ = miss;
    rough_ = miss > 0.05 * std::max(range, high - low) * size;
    culprit_ =
        fmt::format("{} \"{}\" near {}", field.option(), field.text(), to_string(piece.centre()));
  }

  /// Collective. Whether it has warned. Smooth data on a coarse mesh get more leeway.
  bool warn(io::Console& console, const char* kind) {
    const MPI_Comm comm = medium_.side.comm;
    std::array sums{used, fine, gross};
    petsc::reduce_all<double>(comm, sums, MPI_SUM);
    const int holder = petsc::max(comm, worst_ == petsc::max(comm, worst_) ? petsc::rank(comm) : 0);
    petsc::broadcast(comm, rough_, holder);
    petsc::broadcast(comm, culprit_, holder);
    if (culprit_.empty() || !(std::abs(sums[0] - sums[1]) > (rough_ ? 0.01 : 0.05) * sums[2]))
      return false;
    console.warning(fmt::format(
        "The mesh misses the {} {}: it takes in a power of {:.4g} at t = {:g}, where a finer "
        "quadrature finds {:.4g}. Refine the mesh there, or give the heat a region or a heater of "
        "its own.",
        kind, culprit_, sums[0], time_, sums[1]));
    return true;
  }

  double used = 0, fine = 0, gross = 0;

 private:
  const domain::Medium& medium_;
  double time_;
  Samples samples_;
  std::vector<double> values_;
  double worst_ = 0;
  bool rough_ = false;
  std::string culprit_;
};

}  // namespace

ResolutionWatch::ResolutionWatch(const heat::Equation& equation, io::Console& console)
    : equation_(equation), console_(console) {
  std::vector<const problem::Field*> fields;
  const domain::Domain& domain = equation_.discretisation.domain();
  for (const domain::Region& region : domain.regions) fields.push_back(&region.source);
  for (const domain::Patch& patch : domain.patches)
    if (is_plain_flux(patch)) fields.push_back(&patch.value);
  std::erase_if(fields, [](const problem::Field* field) { return !field->dependence().on_place; });
  done_ = fields.empty();
  varies_ = std::ranges::any_of(fields, &problem::Field::depends_on_time);
}

void ResolutionWatch::check(const model::Instant& at, bool jumped) {
  if (done_) return;
  double power = 0;
  for (const space::SideIndex side : equation_.discretisation.sides()) {
    power += petsc::own_sums(equation_.sides[side]->supply.at(at.time))[1];
    const heat::FluxSites& surface = *equation_.surfaces[side];
    const heat::FluxSites::Values& laws = surface.values(at);
    for (std::size_t s = 0; s < surface.sites().size(); ++s)
      if (laws.a[s] == 0) power += surface.sites()[s].area * std::abs(laws.g[s]);
  }
  power = petsc::sum(equation_.discretisation.comm(), power);
  if (++calls_ < next_look_ && !(jumped && calls_ < 100) && power <= 4 * power_) return;
  next_look_ = 8 * calls_;
  power_ = power;
  done_ = !varies_;
  for (const space::SideIndex side : equation_.discretisation.sides())
    if (check_sources(side, at) || check_fluxes(side, at)) {
      done_ = true;
      return;
    }
}

bool ResolutionWatch::check_sources(space::SideIndex which, const model::Instant& at) const {
  const domain::Medium medium = equation_.discretisation.medium(which);
  const mesh::Side& side = medium.side;
  const auto is_uneven = [](const domain::Region& region) {
    return region.source.dependence().on_place;
  };
  if (std::ranges::none_of(medium.domain.regions, is_uneven)) return false;
  const auto source_of = [&](std::size_t p) -> const problem::Field& {
    return medium.domain.regions[medium.parts[p].region].source;
  };
  heat::PartValues values(medium.parts.size());
  std::array<double, 2> bounds{-BoundingBox::huge, -BoundingBox::huge};
  for (std::size_t p = 0; p < values.size(); ++p) {
    if (medium.is_collar(medium.parts[p].region) || source_of(p).is_zero()) continue;
    values[p].resize(medium.parts[p].nodes.size());
    source_of(p).evaluate_unchecked(
        {mesh::places_of(side, medium.parts[p].nodes), {}, at.time, medium.scales}, values[p]);
    const auto [least, most] = std::ranges::minmax(values[p]);
    bounds = {std::max(bounds[0], -least), std::max(bounds[1], most)};
  }
  petsc::reduce_all<double>(side.comm, bounds, MPI_MAX);
  const double range = bounds[0] + bounds[1];

  // Calls `visit(part, cell, the values at its corners, their variation)`.
  std::vector<double> at_nodes(side.nodes.size());
  const auto for_each_cell = [&](auto visit) {
    for (std::size_t p = 0; p < values.size(); ++p) {
      if (values[p].empty()) continue;
      for (std::size_t k = 0; k < values[p].size(); ++k)
        at_nodes[medium.parts[p].nodes[k]] = values[p][k];
      for (const int cell : medium.parts[p].cells) {
        std::array<double, max_corners> all{};
        const auto corners = std::span(all).first(corner_count(side.cells[cell].shape));
        for (std::size_t i = 0; i < corners.size(); ++i)
          corners[i] = at_nodes[side.nodes_of(cell)[i]];
        visit(p, cell, corners, std::ranges::max(corners) - std::ranges::min(corners));
      }
    }
  };
  const bool few = side.total_cells <= few_cells;
  bool doubtful = few || range == 0;
  if (!doubtful)
    for_each_cell([&](std::size_t, int, auto, double change) {
      doubtful = doubtful || change > steep * range;
    });
  if (!petsc::any(side.comm, doubtful)) return false;

  Tally tally(medium, at.time);
  for (const double heat : petsc::Reading(equation_.sides[which]->supply.at(at.time)))
    tally.used += heat;
  for_each_cell([&](std::size_t p, int cell, std::span<const double> corners, double) {
    const Piece piece{side.dimension, static_cast<int>(corners.size()), side.corners_of(cell)};
    const problem::Field& source = source_of(p);
    const bool closely =
        few && source.dependence().on_place && (range == 0 || !source.depends_on_time());
    tally.add(source, piece, {}, corners, range, !closely ? 1 : side.dimension == 2 ? 4 : 2);
  });
  return tally.warn(console_, "source");
}

bool ResolutionWatch::check_fluxes(space::SideIndex which, const model::Instant& at) const {
  const domain::Medium medium = equation_.discretisation.medium(which);
  const heat::FluxSites& surface = *equation_.surfaces[which];
  const std::vector<double> inflows = surface.values(at).g;
  Tally tally(medium, at.time);
  double largest = 0;
  for (std::size_t s = 0; s < surface.sites().size(); ++s) {
    if (!is_plain_flux(medium.domain.patches[surface.sites()[s].law])) continue;
    tally.used += surface.sites()[s].area * inflows[s];
    largest = std::max(largest, std::abs(inflows[s]));
  }
  largest = petsc::max(medium.side.comm, largest);
  for (const mesh::BoundaryFace& face : medium.side.boundary) {
    const domain::Patch& patch = medium.patch_of(face);
    if (!is_plain_flux(patch)) continue;
    const Facet facet = medium.side.facet_of(face);
    Piece piece{medium.side.dimension - 1, facet.count, {}};
    std::ranges::copy(facet.vertices(), piece.corners.begin());
    double centre = 0;
    patch.value.evaluate_unchecked({{&facet.centre, 1}, {&facet.normal, 1}, at.time, medium.scales},
                                   {&centre, 1});
    tally.add(patch.value, piece, facet.normal, {&centre, 1}, largest,
              medium.side.dimension == 2 ? 16 : 3);
  }
  return tally.warn(console_, "flux");
}

}  // namespace ltn::run

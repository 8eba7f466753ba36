#include "domain/periods.hpp"

#include <fmt/format.h>

#include "domain/draft.hpp"
#include "geometry/tree.hpp"
#include "ltn/petsc/error.hpp"
#include "problem/validate.hpp"

namespace ltn::domain {
namespace {

/// What is left of x at right angles to all of a basis.
Point across(std::span<const Point> basis, Point x) {
  std::vector<Point> units;
  for (const Point& period : basis) {
    Point unit = period;
    for (const Point& other : units) unit += -dot(unit, other) * other;
    x += -dot(x, unit) / dot(unit, unit) * unit;
    units.push_back(unit / norm(unit));
  }
  return x;
}

/// The middle of the box round a boundary, which does not depend on how that is meshed.
Point middle_of(const std::string& key, const mesh::MeshFile& mesh) {
  Catalogue catalogue{mesh.path, mesh.dimension, {}};
  for (const mesh::Group& group : mesh.cell_groups)
    catalogue.groups.push_back({group, mesh.dimension});
  std::vector<mesh::Group> groups;
  std::vector<const mesh::Figure*> figures;
  for (const mesh::Figure& figure : mesh.figures) {
    catalogue.groups.push_back({figure.group, figure.dimension});
    if (figure.dimension != mesh.dimension - 1) continue;
    groups.push_back(figure.group);
    figures.push_back(&figure);
  }
  BoundingBox box;
  try {
    for (auto figure = figures.begin();
         const Keys& keys : match_keys({key}, groups, "boundary", catalogue)) {
      for (const Piece& piece : (*figure++)->pieces)
        for (const Point& x : piece.vertices())
          if (!keys.empty()) box.include(x);
    }
  } catch (const InputError& error) {
    const std::string_view text = error.what();
    throw InputError(fmt::format("-periodic{}", text.substr(text.find(": "))));
  }
  return 0.5 * (box.low + box.high);
}

/// Gives each of the first rims the one of the second that it meets after a shift.
void link_rims(const std::array<std::string, 2>& names, const std::vector<int>& from,
               const std::vector<int>& to, const Point& shift, Draft& all) {
  std::vector<Rim> targets;
  targets.reserve(to.size());
  for (const int rim : to) targets.push_back(all.rims[rim]);
  const BallTree tree = facet_tree(targets);
  std::vector<int> near;
  for (const int rim : from) {
    const Facet& facet = all.rims[rim].facet;
    const Point x = facet.centre + shift;
    double least = 0.1 * facet.radius;
    int met = -1;
    tree.near(x, least, near);
    for (const int k : near)
      if (const double distance = norm(nearest_point(targets[k].facet, x) - x);
          distance < least && dot(targets[k].facet.normal, facet.normal) < -0.9)
        std::tie(least, met) = std::pair(distance, targets[k].cell);
    if (met < 0)
      throw InputError(fmt::format(
          "-periodic: {1} is no shifted copy of {0}: the shift {2} between their middles takes the "
          "facet at {3} to none of {1}. Join opposite sides of the same shape.",
          names[0], names[1], to_string(shift), to_string(facet.centre)));
    all.rims[rim].periodic_partner = met;
  }
}

}  // namespace

std::vector<Point> periods_of(const problem::Problem& problem, const mesh::MeshFile& mesh) {
  std::vector<Point> periods;
  for (const auto& [first, second] : problem.periodic) {
    const Point from = middle_of(first, mesh);
    Point period = middle_of(second, mesh) - from;
    for (int axis = 0; axis < 3; ++axis)
      if (std::abs(period[axis]) < 1e-12 * norm(period)) period[axis] = 0;
    if (norm(period) <= mesh::rounding_at(from))
      throw InputError(fmt::format(
          "-periodic: {} and {} are in one place. Join opposite sides, each in a group of its own.",
          first, second));
    periods.push_back(period);
  }
  return periods;
}

std::vector<Point> shifts_of(std::span<const Point> periods) {
  std::vector<Point> shifts{Point{}};
  for (const Point& period : periods)
    for (const Point& shift : std::vector(shifts))
      for (const Point& sum : {shift + period, shift - period})
        if (std::ranges::none_of(shifts, [&](const Point& known) {
              return norm(known - sum) < 1e-6 * norm(period);
            }))
          shifts.push_back(sum);
  return shifts;
}

std::vector<Point> basis_of(std::span<const Point> periods) {
  std::vector<Point> basis;
  for (const Point& period : periods)
    if (norm(across(basis, period)) > 1e-6 * norm(period)) basis.push_back(period);
  return basis;
}

double span_of(std::span<const Point> basis) {
  double product = 1;
  for (std::size_t k = 0; k < basis.size(); ++k) product *= norm(across(basis.first(k), basis[k]));
  return product;
}

void add_copies(std::span<const Point> shifts, const BoundingBox& box, std::vector<Piece>& pieces) {
  const Point margin = 1e-9 * (box.high - box.low);
  const BoundingBox inner{box.low + margin, box.high - margin};
  for (const Piece& piece : std::vector(pieces)) {
    for (const Point& shift : shifts.subspan(1)) {
      Piece copy = piece;
      for (Point& corner : copy.corners) corner += shift;
      if (box_around(copy.vertices()).meets(inner)) pieces.push_back(copy);
    }
  }
}

Point into_cell(std::span<const Point> basis, const Point& centre, const Point& x) {
  Point result = x;
  for (std::size_t k = 0; k < basis.size(); ++k) {
    std::vector<Point> others(basis.begin(), basis.end());
    others.erase(others.begin() + static_cast<std::ptrdiff_t>(k));
    const Point height = across(others, basis[k]);
    result += -std::round(dot(x - centre, height) / dot(height, height) * (1 - 1e-9)) * basis[k];
  }
  return result;
}

void pair_periodic_rims(const problem::Problem& problem, Draft& all) {
  std::vector<std::vector<int>> sides(2 * problem.periodic.size());
  for (int k = 0; k < std::ssize(all.rims) && !sides.empty(); ++k) {
    Rim& rim = all.rims[k];
    for (const int tag : all.labels.tags(rim.label)) {
      const FacetGroup& group = all.groups[tag - 1];
      if (group.periodic < 0) continue;
      if (rim.periodic >= 0 || rim.partner >= 0 || rim.contact >= 0 || !all.keys_of(rim).empty())
        throw InputError(fmt::format("-periodic: the facet of {} at {} {}. Keep one of the two.",
                                     group.title, to_string(rim.facet.centre),
                                     rim.periodic >= 0
                                         ? "is in another of the joined boundaries too"
                                     : all.keys_of(rim).empty() ? "lies against other cells"
                                                                : "has a -boundary_ option too"));
      sides[rim.periodic = group.periodic].push_back(k);
    }
  }
  for (std::size_t pair = 0; pair < problem.periodic.size(); ++pair) {
    const auto& [first, second] = problem.periodic[pair];
    const Point& period = all.domain.periods[pair];
    if (sides[2 * pair].empty() || sides[2 * pair + 1].empty())
      throw InputError(
          fmt::format("-periodic: {} and {} must both lie on the outer boundary.", first, second));
    link_rims({first, second}, sides[2 * pair], sides[2 * pair + 1], period, all);
    link_rims({second, first}, sides[2 * pair + 1], sides[2 * pair], -period, all);
  }
}

}  // namespace ltn::domain

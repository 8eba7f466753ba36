#include "paper/rows.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "paper/closure.hpp"

namespace ltn::paper {
namespace {

/// Collars and Dirichlet walls need no closure: their points are fixed.
std::vector<bool> walls_with_closure(const bonds::Walls& walls,
                                     const std::vector<domain::Patch>& patches) {
  std::vector<bool> members(walls.size());
  for (int w = 0; w < walls.size(); ++w) {
    const domain::Patch& patch = patches[walls[w].patch];
    members[w] = patch.kind != domain::Patch::Kind::collar && !domain::is_dirichlet(patch);
  }
  return members;
}

}  // namespace

RowMaker::RowMaker(const domain::Medium& medium, const Neighbourhood& around,
                   problem::Kernel kernel, bool lagged)
    : medium_(medium),
      around_(around),
      walls_(around.walls),
      shape_(bonds::kernel_shape(kernel, 2)),
      kernel_(*shape_, around.horizon),
      lagged_(lagged),
      horizon_(around.horizon),
      outline_(walls_, walls_with_closure(walls_, medium.domain.patches)),
      view_(walls_) {}

bool RowMaker::make(const bonds::CloudPoint& point, std::span<const Point> offsets, Row& row) {
  x_ = point.place;
  row_ = &row;
  row.q = 0;
  row.sites.clear();
  functional_ = {0, {}, {}};
  const std::vector<Foot> feet = nearest_feet(point);
  for (const Foot& foot : feet) close(foot, 1.0 / static_cast<double>(feet.size()));
  if (feet.empty()) row.q = 1;
  for (int axis = 0; axis < 2; ++axis) functional_.hessian[axis][axis] += row.q;
  return fit_weights(2, horizon_, offsets, functional_, row.a);
}

bool RowMaker::is_tie(double distance, double least) const {
  return distance <= least + 1e-8 * horizon_;
}

/// Also fills `near_` with the outline's walls within the horizon.
std::vector<Foot> RowMaker::nearest_feet(const bonds::CloudPoint& point) {
  walls_.near(x_, horizon_, near_);
  std::erase_if(near_, [&](int wall) {
    return !outline_.has(wall) || walls_[wall].body != point.body ||
           outline_.distance(x_, wall) >= around_.reach;
  });
  if (near_.empty()) return {};
  view_.look_from(point.inside, point.body, horizon_);
  double least = horizon_;
  for (const int wall : near_) {
    if (view_.hides(inside_of(outline_.project(x_, wall)))) refuse("a crack or narrow gap");
    least = std::min(least, outline_.distance(x_, wall));
  }
  std::vector<Foot> feet;
  for (const int wall : near_) {
    const Foot foot = outline_.project(x_, wall);
    if (is_tie(outline_.distance(x_, wall), least) && !outline_.ends_before(x_, foot))
      feet.push_back(foot);
  }
  return feet;
}

void RowMaker::close(const Foot& foot, double share) {
  std::vector<Corner> corners;
  std::vector<int> seen;
  for (const Direction direction : {backward, forward}) {
    const auto corner = outline_.find_corner(x_, foot, direction, 2.5 * horizon_, seen);
    if (corner && norm(outline_.place(corner->feet[direction]) - x_) < around_.reach)
      corners.push_back(*corner);
  }
  if (std::ranges::any_of(near_, [&](int wall) { return std::ranges::count(seen, wall) == 0; }))
    warn("opposite sides less than two horizons apart");
  if (corners.size() == 2) {
    const double first = norm(corners[0].place - x_);
    const double second = norm(corners[1].place - x_);
    if (!is_tie(first, second) || !is_tie(second, first))
      corners = {corners[first < second ? 0 : 1]};
  }
  if (corners.empty()) close_side(foot, share);
  for (const Corner& corner : corners)
    close_corner(corner, share / static_cast<double>(corners.size()));
}

void RowMaker::close_side(const Foot& foot, double share) {
  const double sharpest = 0.8 / horizon_;  // the contour through x needs κ s < 1
  const double measured = outline_.curvature(foot.wall);
  if (std::abs(measured) > sharpest) warn("a radius of curvature as small as the horizon");
  const double curvature = std::clamp(measured, -sharpest, sharpest);
  const Point normal = outline_.normal(foot);
  const Point offset = outline_.place(foot) - x_;
  const double depth = norm(offset);
  const SideClosure closure = side_closure(kernel_, depth, curvature);
  row_->q += share * closure.q;
  add_residual(foot, share * closure.v);  // a twin of the foot is as near, and has its own turn
  const double contour = share * closure.m * curvature;
  add_slope(normal, offset, contour);
  add_slope(normal, {}, -contour / (1 - curvature * depth));
}

void RowMaker::close_corner(const Corner& corner, double share) {
  Wedge wedge;
  for (int i = 0; i < 2; ++i) {
    wedge.normals[i] = walls_[corner.walls[i]].facet.normal;
    wedge.depths[i] = dot(outline_.place(corner.feet[i]) - x_, outline_.normal(corner.feet[i]));
  }
  // The weights grow without bound as the sides close up.
  if (dot(wedge.normals[0], wedge.normals[1]) < -std::sqrt(0.75) - 1e-6)
    refuse("a crack, or a corner sharper than 30 degrees");
  if (is_tie(norm(corner.place - x_), 0)) look_for_other_corners(corner);
  const CornerClosure closure = corner_closure(kernel_, wedge);
  if (!(closure.q > 0)) refuse("so sharp a corner");
  row_->q += share * closure.q;
  for (int i = 0; i < 2; ++i) {
    add_mean_residual(corner.feet[i], share * closure.mu[i]);
    add_derivative(corner.feet[i], share * (i == 0 ? closure.twist : -closure.twist));
  }
}

void RowMaker::look_for_other_corners(const Corner& corner) {
  std::vector<int> found;
  walls_.near(corner.place, 2 * horizon_, found);
  for (const int wall : found)
    if (wall != corner.walls[0] && walls_[wall].body == walls_[corner.walls[0]].body &&
        outline_.ends_in_corner(wall, forward) &&
        norm(walls_[wall].facet.corners[1] - corner.place) < 2 * around_.reach)
      warn("corners less than two horizons apart");
}

/// Of r along the side: a central difference, or a one-sided one at the side's end.
void RowMaker::add_derivative(const Foot& foot, double weight) {
  const double step = std::min(medium_.scales.h, horizon_ / 2);
  Foot ahead = foot;
  Foot behind = foot;
  const double length =
      outline_.slide(ahead, forward, step) + outline_.slide(behind, backward, step);
  add_mean_residual(ahead, weight / length);
  add_mean_residual(behind, -weight / length);
}

/// On a vertex the two walls may differ in their condition, or in the cell that gives the flux.
void RowMaker::add_mean_residual(const Foot& foot, double weight) {
  const std::optional<Foot> twin = outline_.twin(foot);
  add_residual(foot, twin ? weight / 2 : weight);
  if (twin) add_residual(*twin, weight / 2);
}

/// The paper reads the gradient of a single cell, and does not say which one at a vertex. Here it
/// is that of the wall which ends there. The balanced flux needs the mean of the two instead.
Foot RowMaker::source_of_data(const Foot& foot) const {
  const auto on_interface = [&](int wall) {
    const domain::Patch& patch = medium_.domain.patches[walls_[wall].patch];
    return domain::is_interface(patch);
  };
  const Foot twin = outline_.twin(foot).value_or(foot);
  const bool single = lagged_ && on_interface(foot.wall) && on_interface(twin.wall);
  return single && twin.along > foot.along ? twin : foot;
}

void RowMaker::add_residual(const Foot& place, double weight) {
  const Foot foot = source_of_data(place);
  const Site site{outline_.place(foot), outline_.normal(foot), inside_of(foot), foot.wall, weight};
  add_slope(site.normal, site.place - x_, -weight);
  row_->sites.push_back(site);
}

/// Adds a multiple of the fit's derivative along `normal`, at an offset from x.
void RowMaker::add_slope(const Point& normal, const Point& offset, double weight) {
  functional_.gradient += weight * normal;
  for (int axis = 0; axis < 2; ++axis) functional_.hessian[axis] += weight * normal[axis] * offset;
}

Point RowMaker::inside_of(const Foot& foot) const {
  const Point& normal = walls_[foot.wall].facet.normal;
  return outline_.place(foot) +
         around_.nudge * (0.74 * (0.5 - foot.along) * tangent_of(normal) - normal);
}

void RowMaker::warn(const char* feature) {
  if (!warning_.empty()) return;
  warning_ = fmt::format(
      "Near {} the boundary has {}, where the closure of -stencil gmls is less accurate and may "
      "be unstable. Use a finer mesh with a smaller horizon, or -stencil monotone.",
      to_string(x_), feature);
}

void RowMaker::refuse(const char* feature) const {
  throw InputError(
      fmt::format("-stencil gmls has no closure for {}, as near {}. Use -stencil monotone.",
                  feature, to_string(x_)));
}

}  // namespace ltn::paper

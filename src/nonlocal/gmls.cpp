#include <fmt/core.h>

#include <algorithm>

#include "ltn/nonlocal/fit.hpp"
#include "ltn/nonlocal/gmls_closure.hpp"
#include "ltn/nonlocal/gmls_outline.hpp"
#include "ltn/nonlocal/stencil.hpp"

namespace ltn::nonlocal {
namespace {

using gmls::Foot;

/// Collars and Dirichlet walls need no closure: their points are fixed.
std::vector<bool> walls_with_closure(const Walls& walls, const std::vector<mesh::Patch>& patches) {
  std::vector<bool> members(walls.size());
  for (int w = 0; w < walls.size(); ++w) {
    const mesh::Patch& patch = patches[walls[w].patch];
    members[w] = patch.kind != mesh::Patch::Kind::collar && !mesh::is_dirichlet(patch);
  }
  return members;
}

/// A row is Q Δp plus multiples of r = g − ν u − ∂ₙp at some feet on the boundary. Where several
/// walls or corners are equally near, it is the mean of their closures.
class GmlsStencil final : public Stencil {
 public:
  GmlsStencil(const Cloud& cloud, const Conditions& conditions)
      : cloud_(cloud),
        walls_(cloud.walls()),
        conditions_(conditions),
        horizon_(cloud.horizon()),
        outline_(walls_, walls_with_closure(walls_, conditions.setting.layout.patches)),
        view_(walls_) {
    // A fit over so many points barely sees short waves, so nothing damps them.
    if (const double ratio = horizon_ / conditions.setting.scales.h; ratio > 7.001)
      warning = fmt::format(
          "The horizon is {:.3g} h, and -stencil gmls does not converge to the nonlocal model as "
          "the cloud is refined within a horizon. Use -stencil monotone.",
          ratio);
  }

  bool make_row(const CloudPoint& point, std::span<const Neighbour> neighbours, bool near_wall,
                Row& row) override {
    x_ = point.place;
    row_ = &row;
    row.q = 0;
    row.b.clear();
    row.sites.clear();
    functional_ = {0, {}, {}};
    const std::vector<Foot> feet = near_wall ? nearest_feet(point) : std::vector<Foot>{};
    for (const Foot& foot : feet) close(foot, 1.0 / static_cast<double>(feet.size()));
    if (feet.empty()) row.q = 1;
    for (int axis = 0; axis < 2; ++axis) functional_.hessian[axis][axis] += row.q;

    offsets_.resize(neighbours.size());
    std::ranges::transform(neighbours, offsets_.begin(), &Neighbour::offset);
    return fit_weights(2, 2, horizon_, offsets_, functional_, row.a);
  }

  bool reads_fit_at_sites() const override { return true; }

 private:
  bool is_tie(double distance, double least) const { return distance <= least + 1e-8 * horizon_; }

  /// Also fills `near_` with the outline's walls within the horizon.
  std::vector<Foot> nearest_feet(const CloudPoint& point) {
    walls_.near(x_, horizon_, near_);
    std::erase_if(near_, [&](int wall) {
      return !outline_.has(wall) || walls_[wall].body != point.body ||
             outline_.distance(x_, wall) >= reach(horizon_);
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

  void close(const Foot& foot, double share) {
    std::vector<gmls::Corner> corners;
    std::vector<int> seen;
    for (const gmls::Direction direction : {gmls::backward, gmls::forward}) {
      const auto corner = outline_.find_corner(x_, foot, direction, 2.5 * horizon_, seen);
      if (corner && norm(outline_.place(corner->feet[direction]) - x_) < reach(horizon_))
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
    for (const gmls::Corner& corner : corners)
      close_corner(corner, share / static_cast<double>(corners.size()));
  }

  void close_side(const Foot& foot, double share) {
    const double sharpest = 0.8 / horizon_;  // the contour through x needs κ s < 1
    const double measured = outline_.curvature(foot.wall);
    if (std::abs(measured) > sharpest) warn("a radius of curvature as small as the horizon");
    const double curvature = std::clamp(measured, -sharpest, sharpest);
    const Point normal = outline_.normal(foot);
    const Point offset = outline_.place(foot) - x_;
    const double depth = norm(offset);
    const gmls::SideClosure closure = gmls::side_closure(conditions_.kernel, depth, curvature);
    row_->q += share * closure.q;
    add_residual(foot, share * closure.v);  // a twin of the foot is as near, and has its own turn
    const double contour = share * closure.m * curvature;
    add_slope(normal, offset, contour);
    add_slope(normal, {}, -contour / (1 - curvature * depth));
  }

  void close_corner(const gmls::Corner& corner, double share) {
    gmls::Wedge wedge;
    for (int i = 0; i < 2; ++i) {
      wedge.normals[i] = walls_[corner.walls[i]].facet.normal;
      wedge.depths[i] = dot(outline_.place(corner.feet[i]) - x_, outline_.normal(corner.feet[i]));
    }
    // The weights grow without bound as the sides close up.
    if (dot(wedge.normals[0], wedge.normals[1]) < -std::sqrt(0.75) - 1e-6)
      refuse("a crack, or a corner sharper than 30 degrees");
    if (is_tie(norm(corner.place - x_), 0)) look_for_other_corners(corner);
    const gmls::CornerClosure closure = gmls::corner_closure(conditions_.kernel, wedge);
    if (!(closure.q > 0)) refuse("so sharp a corner");
    row_->q += share * closure.q;
    for (int i = 0; i < 2; ++i) {
      add_mean_residual(corner.feet[i], share * closure.mu[i]);
      add_derivative(corner.feet[i], share * (i == 0 ? closure.twist : -closure.twist));
    }
  }

  void look_for_other_corners(const gmls::Corner& corner) {
    std::vector<int> found;
    walls_.near(corner.place, 2 * horizon_, found);
    for (const int wall : found)
      if (wall != corner.walls[0] && walls_[wall].body == walls_[corner.walls[0]].body &&
          outline_.ends_in_corner(wall, gmls::forward) &&
          norm(walls_[wall].facet.corners[1] - corner.place) < 2 * reach(horizon_))
        warn("corners less than two horizons apart");
  }

  /// Of r along the side: a central difference, or a one-sided one at the side's end.
  void add_derivative(const Foot& foot, double weight) {
    const double step = std::min(conditions_.setting.scales.h, horizon_ / 2);
    Foot ahead = foot;
    Foot behind = foot;
    const double length =
        outline_.slide(ahead, gmls::forward, step) + outline_.slide(behind, gmls::backward, step);
    add_mean_residual(ahead, weight / length);
    add_mean_residual(behind, -weight / length);
  }

  /// On a vertex the two walls may differ in their condition, or in the cell that gives the flux.
  void add_mean_residual(const Foot& foot, double weight) {
    const std::optional<Foot> twin = outline_.twin(foot);
    add_residual(foot, twin ? weight / 2 : weight);
    if (twin) add_residual(*twin, weight / 2);
  }

  /// The paper reads the gradient of a single cell, and does not say which one at a vertex. Here it
  /// is that of the wall which ends there. The balanced flux needs the mean of the two instead.
  Foot source_of_data(const Foot& foot) const {
    const auto on_interface = [&](int wall) {
      const mesh::Patch& patch = conditions_.setting.layout.patches[walls_[wall].patch];
      return patch.kind == mesh::Patch::Kind::interface;
    };
    const Foot twin = outline_.twin(foot).value_or(foot);
    const bool single = conditions_.lagged && on_interface(foot.wall) && on_interface(twin.wall);
    return single && twin.along > foot.along ? twin : foot;
  }

  void add_residual(const Foot& place, double weight) {
    const Foot foot = source_of_data(place);
    Site site{outline_.place(foot),
              outline_.normal(foot),
              inside_of(foot),
              {{foot.wall, 1.0}},
              walls_[foot.wall].patch};
    conditions_.apply_to(site);
    add_slope(site.normal, site.place - x_, -weight);
    row_->sites.push_back(static_cast<int>(sites.size()));
    row_->b.push_back(weight);
    sites.push_back(std::move(site));
  }

  /// Adds a multiple of the fit's derivative along `normal`, at an offset from x.
  void add_slope(const Point& normal, const Point& offset, double weight) {
    functional_.gradient += weight * normal;
    for (int axis = 0; axis < 2; ++axis)
      functional_.hessian[axis] += weight * normal[axis] * offset;
  }

  Point inside_of(const Foot& foot) const {
    const Point& normal = walls_[foot.wall].facet.normal;
    return outline_.place(foot) +
           cloud_.nudge() * (0.74 * (0.5 - foot.along) * gmls::tangent_of(normal) - normal);
  }

  void warn(const char* feature) {
    if (!warning.empty()) return;
    warning = fmt::format(
        "Near {} the boundary has {}, where the closure of -stencil gmls is less accurate and may "
        "be unstable. Use a finer mesh with a smaller horizon, or -stencil monotone.",
        to_string(x_), feature);
  }

  [[noreturn]] void refuse(const char* feature) const {
    throw InputError(
        fmt::format("-stencil gmls has no closure for {}, as near {}. Use -stencil monotone.",
                    feature, to_string(x_)));
  }

  const Cloud& cloud_;
  const Walls& walls_;
  Conditions conditions_;
  double horizon_;
  gmls::Outline outline_;
  View view_;

  // The row that is being made.
  Point x_;
  Row* row_ = nullptr;
  Functional functional_;
  std::vector<int> near_;
  std::vector<Point> offsets_;
};

}  // namespace

std::unique_ptr<Stencil> gmls_stencil(const Cloud& cloud, const Conditions& conditions) {
  return std::make_unique<GmlsStencil>(cloud, conditions);
}

}  // namespace ltn::nonlocal

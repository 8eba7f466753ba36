#include "heat/plain.hpp"

namespace ltn::heat {
namespace {

/// The angle that a segment or a triangle takes up, seen from the origin.
double angle_of(std::span<const Point> corners) {
  const Point& a = corners[0];
  const Point& b = corners[1];
  if (corners.size() == 2) return std::atan2(norm(cross(a, b)), dot(a, b));
  const Point& c = corners[2];
  return 2 * std::atan2(std::abs(dot(a, cross(b, c))),
                        norm(a) * norm(b) * norm(c) + dot(a, b) * norm(c) + dot(a, c) * norm(b) +
                            dot(b, c) * norm(a));
}

/// What one point exchanges with the outside, by the far part of the kernel. It follows the rays
/// through each wall; those that come back into the part count against it.
class Outlook {
 public:
  /// Some of the outside, with its weight and the sum of that times its offset.
  struct Bin {
    double weight = 0;
    Point moment, normal;
  };
  /// The patch, the sign, and where the value varies, a box in space.
  using Key = std::array<int, 6>;

  Outlook(const PlainCloud& plain, const bonds::CloudPoint& point, bonds::View& view)
      : kernel_(plain.kernel, point.spacing),
        point_(point),
        view_(view),
        dimension_(plain.cloud.dimension()),
        diameter_(plain.medium.domain.diameter) {
    const double width = kernel_.core_radius() / panels;
    in_core_[panels] = plain.kernel.beyond(kernel_.core_radius());
    for (int k = panels - 1; k >= 0; --k)
      in_core_[k] =
          in_core_[k + 1] +
          (k == 0 ? 0
                  : kernel_.step((k + 0.5) * width) *
                        (plain.kernel.beyond(k * width) - plain.kernel.beyond((k + 1) * width)));
  }

  void add(const bonds::Wall& wall, bool varies) {
    wall_ = &wall;
    varies_ = varies;
    std::array<Point, 4> x;
    for (int k = 0; k < wall.facet.count; ++k) x[k] = wall.facet.corners[k] - point_.inside;
    sign_ = dot(x[0], wall.facet.normal) > 0 ? 1 : -1;
    add_part({x[0], x[1], x[2]}, 0);
    if (wall.facet.count == 4) add_part({x[0], x[2], x[3]}, 0);
  }

  const std::map<Key, Bin>& bins() const { return bins_; }

 private:
  static constexpr int panels = 32;

  /// The integral of the far part times r^(d−1), from r on.
  double beyond(double r) const {
    const double place = panels * r / kernel_.core_radius();
    if (place >= panels) return kernel_.kernel().beyond(r);
    const auto k = static_cast<std::size_t>(place);
    return std::lerp(in_core_[k], in_core_[k + 1], place - static_cast<double>(k));
  }

  void add_part(const std::array<Point, 3>& x, int depth) {
    const auto corners = std::span(x).first(dimension_);
    const Point centre = mean_of(corners, (1U << dimension_) - 1);
    double radius = 0;
    for (const Point& corner : corners) radius = std::max(radius, norm(corner - centre));
    const double r = norm(centre);
    if (beyond(std::max(r - radius, 0.0)) == 0) return;
    const bool is_coarse =
        radius > (dimension_ == 2 ? 0.1 : 0.25) * r && (varies_ || radius > kernel_.spacing() / 8);
    if (!is_coarse || depth > 16) return add_ray(centre / r, r, sign_ * angle_of(corners));
    const auto half = [&](int a, int b) { return 0.5 * (x[a] + x[b]); };
    const int last = dimension_ - 1;
    add_part({x[0], half(0, 1), half(0, last)}, depth + 1);
    add_part({half(0, 1), x[1], half(1, last)}, depth + 1);
    if (dimension_ == 2) return;
    add_part({half(0, 2), half(1, 2), x[2]}, depth + 1);
    add_part({half(0, 1), half(1, 2), half(0, 2)}, depth + 1);
  }

  void add_ray(const Point& way, double start, double angle) {
    if (view_.hides(point_.inside + 0.999 * start * way)) return;
    if (!varies_) return put({wall_->patch}, angle * beyond(start), start * way);
    const bool is_bounded = kernel_.kernel().shape().is_bounded();
    const double end = is_bounded ? kernel_.kernel().horizon() : 1e4 * diameter_;
    for (double r = start; r < end;) {
      const int level = std::max(std::ilogb(r / (8 * kernel_.spacing())), 0);
      const double size = std::ldexp(2 * kernel_.spacing(), level);
      const double next = std::min(r + std::min(size / 2, r / 2 + size / 8), end);
      const Point offset = (r + next) / 2 * way;
      const auto box = [&](int axis) { return static_cast<int>(std::lround(offset[axis] / size)); };
      put({wall_->patch, sign_, level, box(0), box(1), box(2)},
          angle * (beyond(r) - (next < end ? beyond(next) : 0)), offset);
      r = next;
    }
  }

  void put(const Key& key, double weight, const Point& offset) {
    if (weight == 0) return;
    Bin& bin = bins_[key];
    bin.weight += weight;
    bin.moment += weight * offset;
    bin.normal += std::abs(weight) * wall_->facet.normal;
  }

  bonds::SplitKernel kernel_;
  const bonds::CloudPoint& point_;
  bonds::View& view_;
  int dimension_;
  double diameter_;
  std::array<double, panels + 1> in_core_{};
  const bonds::Wall* wall_ = nullptr;
  bool varies_ = false;
  int sign_ = 1;
  std::map<Key, Bin> bins_;
};

void add_site(const FluxSites::Site& site, PetscInt id, FluxSites::Weights& weights) {
  const auto index = static_cast<PetscInt>(weights.sites.size());
  weights.sites.push_back(site);
  weights.reading.add(index, id, 1);
  weights.spreading.add(id, index, site.area);
}

/// The core acts between the wall's own points and what lies just beyond them.
void add_core_sites(const PlainCloud& plain, FluxSites::Weights& weights) {
  const domain::Medium& medium = plain.medium;
  for (const mesh::BoundaryFace& face : medium.side.boundary) {
    if (!domain::is_exterior(medium.patch_of(face))) continue;
    const Facet facet = medium.side.facet_of(face);
    for (const int node : mesh::nodes_on(medium.side, face)) {
      const PetscInt id = medium.side.ids[node];
      const double k = plain.conductivities[plain.cloud.find(id, medium.zone_of(face.cell).body)];
      const double film = bonds::SplitKernel(plain.kernel, plain.spacings[node]).film();
      add_site(
          {medium.side.nodes[node], facet.normal, k * film * facet.area / facet.count, face.patch},
          id, weights);
    }
  }
}

}  // namespace

FluxSites::Weights exterior_sites(const PlainCloud& plain) {
  const domain::Domain& domain = plain.medium.domain;
  const bonds::Walls walls(plain.medium, bonds::reaches_of(plain.cloud), domain::is_exterior);
  FluxSites::Weights weights;
  bonds::View view(plain.barriers);
  std::vector<int> near;
  for (int i = 0; i < plain.cloud.owned_count(); ++i) {
    const bonds::CloudPoint& point = plain.cloud.points()[i];
    walls.near(point.place, point.horizon, near);
    if (near.empty() || point.in_collar) continue;
    view.look_from(point.inside, bonds::View::any_body, point.horizon);
    Outlook outlook(plain, point, view);
    for (const int k : near)
      outlook.add(walls[k], domain.patches[walls[k].patch].value.dependence().on_place);
    for (const auto& [key, bin] : outlook.bins()) {
      if (bin.weight == 0) continue;
      const double size = norm(bin.normal);
      add_site({point.inside + bin.moment / bin.weight, size > 0 ? bin.normal / size : Point{},
                2 * plain.conductivities[i] * point.volume * bin.weight, key[0]},
               point.id, weights);
    }
  }
  add_core_sites(plain, weights);
  weights.sort_by_law();
  return weights;
}

}  // namespace ltn::heat

#include <fmt/core.h>

#include <algorithm>
#include <unordered_map>

#include "ltn/nonlocal/stencil.hpp"

namespace ltn::nonlocal {
namespace {

class MonotoneStencil final : public Stencil {
 public:
  MonotoneStencil(const Cloud& cloud, const Conditions& conditions)
      : cloud_(cloud),
        patches_(conditions.setting.layout.patches),
        rule_(MonotoneRule::make(conditions.kernel)),
        view_(cloud.walls()) {
    place_sites();
    std::vector<Point> places;
    for (Site& site : sites) {
      conditions.apply_to(site);
      places.push_back(site.place);
    }
    tree_ = mesh::PointTree(std::move(places));
  }

  bool make_row(const CloudPoint& point, std::span<const Neighbour> neighbours, bool near_wall,
                Row& row) override {
    row.sites.clear();
    samples_.clear();
    if (near_wall) find_samples(point, row.sites);
    if (!rule_->find(neighbours, samples_, row)) return false;
    if (!row.monotone && warning.empty())
      warning = fmt::format(
          "The nonlocal row at {} has negative weights, as can happen in a sharp tip, so the "
          "solution may overshoot there. A larger -horizon or a finer mesh may help.",
          to_string(point.place));
    return true;
  }

  bool reads_fit_at_sites() const override { return false; }

 private:
  /// Each wall has a sample at each corner. Coplanar walls of a patch would give a corner equal
  /// weights for their area, so they share one site, which makes 3D rows several times shorter.
  void place_sites() {
    std::unordered_map<PetscInt, std::vector<int>> at_point;
    std::vector<Point> towards;
    for (int w = 0; w < cloud_.walls().size(); ++w) {
      const Wall& wall = cloud_.walls()[w];
      const mesh::Facet& facet = wall.facet;
      if (patches_[wall.patch].kind == mesh::Patch::Kind::collar) continue;
      for (int corner = 0; corner < facet.count; ++corner) {
        std::vector<int>& known = at_point[wall.points[corner]];
        auto same = std::ranges::find_if(known, [&](int s) {
          return sites[s].patch == wall.patch && norm(sites[s].normal - facet.normal) < 1e-11;
        });
        if (same == known.end()) {
          same = known.insert(same, static_cast<int>(sites.size()));
          sites.push_back({facet.corners[corner], facet.normal, {}, {}, wall.patch});
          areas_.push_back(0);
          towards.emplace_back();
        }
        sites[*same].walls.emplace_back(w, facet.area / facet.count);
        areas_[*same] += facet.area / facet.count;
        towards[*same] += (facet.centre - facet.corners[corner]) / facet.radius;
      }
    }
    for (std::size_t s = 0; s < sites.size(); ++s) {
      Site& site = sites[s];
      for (auto& [wall, share] : site.walls) share /= areas_[s];
      // An uneven mix, so that no lattice direction grazes a crack's tip.
      const double along = 0.37 / static_cast<double>(site.walls.size());
      site.inside = site.place + cloud_.nudge() * (along * towards[s] - site.normal);
    }
  }

  void find_samples(const CloudPoint& point, std::vector<int>& found) {
    tree_.within(point.place, reach(cloud_.horizon()), found);
    if (found.empty()) return;
    view_.look_from(point.inside, point.body, cloud_.horizon());
    std::erase_if(found, [&](int s) {
      return patches_[sites[s].patch].body != point.body || view_.hides(sites[s].inside);
    });
    std::ranges::sort(found);
    for (const int s : found) {
      const Site& site = sites[s];
      const bool outer = patches_[site.patch].kind == mesh::Patch::Kind::outer;
      samples_.push_back({site.place - point.place, site.normal, areas_[s], site.mu, site.nu,
                          outer && site.nu > 0});
    }
  }

  const Cloud& cloud_;
  const std::vector<mesh::Patch>& patches_;
  std::unique_ptr<MonotoneRule> rule_;
  View view_;
  mesh::PointTree tree_;
  std::vector<double> areas_;
  std::vector<Sample> samples_;
};

}  // namespace

std::unique_ptr<Stencil> monotone_stencil(const Cloud& cloud, const Conditions& conditions) {
  return std::make_unique<MonotoneStencil>(cloud, conditions);
}

}  // namespace ltn::nonlocal

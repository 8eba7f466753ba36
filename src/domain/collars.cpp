#include <set>

#include "domain/draft.hpp"
#include "geometry/tree.hpp"

namespace ltn::domain {
namespace {

using problem::Model;

/// A face that turns by more than 45° from the seam is the collar's end, not its back.
constexpr double least_parallel_cosine = 0.7;

/// The distance along the seam's normal to a face of the collar's back; infinite on a miss.
double depth_behind(const Facet& seam, const Facet& back, double reach) {
  const double cosine = dot(seam.normal, back.normal);
  if (cosine < least_parallel_cosine) return BoundingBox::huge;
  const double depth = dot(back.centre - seam.centre, back.normal) / cosine;
  const bool hit = depth > 0 && depth <= reach &&
                   crosses(back, seam.centre, seam.centre + (depth + back.radius) * seam.normal);
  return hit ? depth : BoundingBox::huge;
}

}  // namespace

void measure_collars(Draft& all, const std::vector<int>& zones) {
  if (all.seams.empty()) return;
  std::vector<Rim> backs;
  for (const Rim& rim : all.rims)
    if (all.model_of(rim.cell) == Model::collar && zones[rim.cell] >= 0) backs.push_back(rim);
  const BallTree tree = facet_tree(backs);
  const auto body_of = [&](int cell) { return all.domain.zones[zones[cell]].body; };
  std::vector<int> near;
  for (const Seam& seam : all.seams) {
    double& least = all.domain.bodies[body_of(seam.cell)].collar_thickness;
    const double reach = std::min(least, all.domain.diameter);
    tree.near(seam.facet.centre, reach, near);
    for (const int back : near)
      if (body_of(backs[back].cell) == body_of(seam.cell))
        least = std::min(least, depth_behind(seam.facet, backs[back].facet, reach));
  }
}

void find_donors(const problem::Problem& problem, Draft& all) {
  // A collar continues the nonlocal regions beside it, or failing those the local ones.
  std::map<int, std::set<int>> nonlocal;
  std::map<int, std::set<int>> beside;
  for (const Seam& seam : all.seams)
    nonlocal[all.cells[seam.collar_cell].label].insert(all.cells[seam.cell].label);
  for (const Rim& rim : all.rims)
    if (rim.partner >= 0 && all.model_of(rim.cell) == Model::collar)
      beside[all.cells[rim.cell].label].insert(all.cells[rim.partner].label);
  for (const auto& [collar, regions] : nonlocal) beside[collar] = regions;

  for (const auto& [collar, regions] : beside) {
    const int first = *regions.begin();
    const auto exact = physics::region_data(problem, all.region_sources[first].keys).exact;
    const bool agree = std::ranges::all_of(regions, [&](int region) {
      const auto other = physics::region_data(problem, all.region_sources[region].keys).exact;
      return region == first || (exact && other && physics::same_formula(*exact, *other));
    });
    if (agree) all.region_sources[collar].donor = first;
  }
}

}  // namespace ltn::domain

#include <fmt/format.h>

#include "domain/facing.hpp"
#include "ltn/petsc/error.hpp"

namespace ltn::domain {
namespace {

using problem::Model;

/// A facet lies against the other side from this share of its area, and is free below the other.
constexpr double covered_share = 0.9;
constexpr double free_share = 0.1;

/// The share of each rim that collar cells cover, and the share that other cells do.
struct Cover {
  double collar = 0, other = 0;
};

/// `meetings` are those of one rim.
double distance_from(const Draft& all, std::span<const Facing> meetings, const Point& x) {
  double nearest = BoundingBox::huge;
  for (const Facing& pair : meetings)
    nearest = std::min(nearest, norm(nearest_point(all.rims[pair.other].facet, x) - x));
  return nearest;
}

/// Calls `visit` with the meetings of each rim that has any.
template <class Visit>
void for_each_rim(const std::vector<Facing>& meetings, Visit visit) {
  for (auto first = meetings.begin(), last = first; first != meetings.end(); first = last) {
    while (last != meetings.end() && last->rim == first->rim) ++last;
    visit(std::span<const Facing>(first, last));
  }
}

/// Along a curved rim, a facet that overhangs by no more than the slack counts as covered, and one
/// that is covered no deeper than that as free.
void allow_for_slack(const Draft& all, std::span<const Facing> own, double& share) {
  const double slack = std::ranges::max(own, {}, &Facing::slack).slack;
  const Facet& facet = all.rims[own[0].rim].facet;
  if (slack == 0 || share >= covered_share) return;
  const auto is_near = [&](const Point& x) { return distance_from(all, own, x) <= slack; };
  if (std::ranges::all_of(facet.vertices(), is_near))
    share = 1;
  else if (share * facet.area <= 2 * facet.radius * slack)
    share = 0;
}

std::vector<Cover> covers_of(const Draft& all, const std::vector<Facing>& meetings) {
  std::vector<Cover> covers(all.rims.size());
  for_each_rim(meetings, [&](std::span<const Facing> own) {
    Cover& cover = covers[own[0].rim];
    for (const Facing& pair : own) {
      const bool collar = all.model_of(all.rims[pair.other].cell) == Model::collar;
      (collar ? cover.collar : cover.other) += pair.share;
    }
    allow_for_slack(all, own, cover.collar > cover.other ? cover.collar : cover.other);
  });
  return covers;
}

[[noreturn]] void refuse_partial_cover(const Draft& all, const Rim& rim, double share) {
  throw InputError(fmt::format(
      "{}: the facet of the region {} at {} is only partly covered ({:.0f}%) by the other side's "
      "interface or collar. Give both sides the same shape there, and the same vertices where "
      "their contact ends or turns an edge.",
      all.paths[rim.file], all.region_of(rim.cell).name, to_string(rim.facet.centre), 100 * share));
}

/// Keeps the meetings between facets that are covered, and refuses those that are half so.
void keep_whole_meetings(const Draft& all, std::vector<Facing>& meetings) {
  const std::vector<Cover> covers = covers_of(all, meetings);
  // A collar's facet has no condition, so it may be covered in any part.
  const auto accepts = [&](int rim, int other) {
    if (all.model_of(all.rims[rim].cell) == Model::collar) return true;
    const bool collar = all.model_of(all.rims[other].cell) == Model::collar;
    const double share = collar ? covers[rim].collar : covers[rim].other;
    if (share > free_share && share < covered_share)
      refuse_partial_cover(all, all.rims[rim], share);
    return share >= covered_share;
  };
  std::erase_if(meetings, [&](const Facing& pair) {
    return !accepts(pair.rim, pair.other) || !accepts(pair.other, pair.rim);
  });
  // A small facet may have lost its cover to a large one that it barely touches.
  const std::vector<Cover> kept = covers_of(all, meetings);
  for (std::size_t i = 0; i < kept.size(); ++i) {
    const double share = std::max(kept[i].collar, kept[i].other);
    const bool was_covered = std::max(covers[i].collar, covers[i].other) >= covered_share;
    if (was_covered && share < covered_share && all.model_of(all.rims[i].cell) != Model::collar)
      refuse_partial_cover(all, all.rims[i], share);
  }
}

/// The distance from the facets across, which peaks at vertices rather than quadrature points.
double largest_gap(const Draft& all, std::span<const Facing> meetings) {
  double gap = 0;
  for (const Facing& pair : meetings) gap = std::max(gap, std::abs(pair.gap));
  if (gap == 0 && std::ranges::max(meetings, {}, &Facing::slack).slack == 0) return 0;
  for (const Point& corner : all.rims[meetings[0].rim].facet.vertices())
    gap = std::max(gap, distance_from(all, meetings, corner));
  return gap;
}

void give_partners(Draft& all, const std::vector<Facing>& meetings) {
  for_each_rim(meetings, [&](std::span<const Facing> own) {
    Rim& rim = all.rims[own[0].rim];
    rim.partner = all.rims[std::ranges::max(own, {}, &Facing::share).other].cell;
    if (all.model_of(rim.cell) == Model::collar || all.model_of(rim.partner) == Model::collar)
      return;
    all.domain.gap = std::max(all.domain.gap, largest_gap(all, own));
    for (const Facing& pair : own)
      if (all.is_local(rim.cell) && pair.share > negligible_share)
        all.links.push_back({pair.rim, all.rims[pair.other].cell});
  });
}

}  // namespace

void find_partners(const problem::Problem& problem, Draft& all) {
  const std::vector<Facing> pairs = find_facing(all);
  std::vector<Facing> meetings;
  for (const Facing& pair : pairs)
    if (pair.touching && pair.across && !pair.typed) meetings.push_back(pair);
  refuse_overlaps(all, untouched_rims(all, pairs));

  pair_contacts(problem, all, pairs);
  check_cracks(all, pairs);
  keep_whole_meetings(all, meetings);
  give_partners(all, meetings);
  check_gaps(all, pairs);
  all.domain.coupled = !all.links.empty();
}

}  // namespace ltn::domain

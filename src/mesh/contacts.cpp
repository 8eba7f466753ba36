#include <fmt/core.h>

#include "facing.hpp"
#include "ltn/mesh/tree.hpp"
#include "ltn/petsc/error.hpp"

namespace ltn::mesh::input {
namespace {

using problem::Model;

/// A facet lies against the other side from this share of its area, and is free below the other.
constexpr double covered_share = 0.9;
constexpr double free_share = 0.1;

bool joins_sides(const Assembly& all, const Facing& pair) {
  return all.is_local(all.rims[pair.rim].cell) != all.is_local(all.rims[pair.other].cell);
}

bool left_to_us(const Assembly& all, const Facing& pair) {
  return !all.rims[pair.rim].typed && !all.rims[pair.other].typed;
}

/// The share of each rim that collar cells cover, and the share that other cells do.
struct Cover {
  double collar = 0, other = 0;
};

std::vector<Cover> covers_of(const Assembly& all, const std::vector<Facing>& contacts) {
  std::vector<Cover> covers(all.rims.size());
  for (const Facing& pair : contacts) {
    const bool collar = all.model_of(all.rims[pair.other].cell) == Model::collar;
    (collar ? covers[pair.rim].collar : covers[pair.rim].other) += pair.share;
  }
  return covers;
}

[[noreturn]] void refuse_partial_cover(const Assembly& all, const Rim& rim, double share) {
  throw InputError(fmt::format(
      "{}: the facet of the region {} at {} lies only in part ({:.0f}%) against whole facets of "
      "one kind of region across it. Give both sides a vertex where their contact ends, and the "
      "same shape along it.",
      all.paths[rim.file], all.region_of(rim.cell).name, to_string(rim.facet.centre), 100 * share));
}

/// Keeps the contacts between facets that are covered, and refuses those that are half so.
void keep_whole_contacts(const Assembly& all, std::vector<Facing>& contacts) {
  const std::vector<Cover> covers = covers_of(all, contacts);
  // A collar's facet has no condition, so it may be covered in any part.
  const auto accepts = [&](int rim, int other) {
    if (all.model_of(all.rims[rim].cell) == Model::collar) return true;
    const bool collar = all.model_of(all.rims[other].cell) == Model::collar;
    const double share = collar ? covers[rim].collar : covers[rim].other;
    if (share > free_share && share < covered_share)
      refuse_partial_cover(all, all.rims[rim], share);
    return share >= covered_share;
  };
  std::erase_if(contacts, [&](const Facing& pair) {
    return !accepts(pair.rim, pair.other) || !accepts(pair.other, pair.rim);
  });
  // A small facet may have lost its cover to a large one that it barely touches.
  const std::vector<Cover> kept = covers_of(all, contacts);
  for (std::size_t i = 0; i < kept.size(); ++i) {
    const double share = std::max(kept[i].collar, kept[i].other);
    const bool was_covered = std::max(covers[i].collar, covers[i].other) >= covered_share;
    if (was_covered && share < covered_share && all.model_of(all.rims[i].cell) != Model::collar)
      refuse_partial_cover(all, all.rims[i], share);
  }
}

/// The distance from the facets across, which peaks at vertices rather than quadrature points.
double largest_gap(const Assembly& all, std::span<const Facing> contacts) {
  double gap = 0;
  for (const Facing& pair : contacts) gap = std::max(gap, std::abs(pair.gap));
  if (gap == 0) return 0;
  for (const Point& corner : all.rims[contacts[0].rim].facet.vertices()) {
    double nearest = Extent::far;
    for (const Facing& pair : contacts)
      nearest = std::min(nearest, norm(nearest_point(all.rims[pair.other].facet, corner) - corner));
    gap = std::max(gap, nearest);
  }
  return gap;
}

void give_partners(Assembly& all, const std::vector<Facing>& contacts) {
  for (auto first = contacts.begin(), last = first; first != contacts.end(); first = last) {
    while (last != contacts.end() && last->rim == first->rim) ++last;
    const std::span<const Facing> own(first, last);
    Rim& rim = all.rims[first->rim];
    rim.partner = all.rims[std::ranges::max(own, {}, &Facing::share).other].cell;
    if (all.model_of(rim.cell) == Model::collar || all.model_of(rim.partner) == Model::collar)
      continue;
    all.layout.gap = std::max(all.layout.gap, largest_gap(all, own));
    for (const Facing& pair : own)
      if (all.is_local(rim.cell) && pair.share > 1e-3)
        all.links.push_back({pair.rim, all.rims[pair.other].cell});
  }
}

/// Two touching facets of one side are the faces of a crack, or a mistake.
void check_crack(const Assembly& all, const Facing& pair) {
  const Rim& a = all.rims[pair.rim];
  const Rim& b = all.rims[pair.other];
  const std::string& path = all.paths[a.file];
  const std::string place = to_string(a.facet.centre);
  if (a.piece != b.piece || all.cells[a.cell].label != all.cells[b.cell].label)
    throw InputError(fmt::format(
        "{}: cells of the regions {} and {} touch at {} but have duplicated nodes, so no heat "
        "would "
        "pass. Join them in Gmsh with Coherence or BooleanFragments; for a crack, put its faces in "
        "a group and give -boundary_NAME_type flux.",
        path, all.region_of(a.cell).name, all.region_of(b.cell).name, place));
  if (pair.flush && pair.share < 0.999)
    throw InputError(fmt::format(
        "{}: the cells at {} touch but do not conform (hanging nodes, or unlike faces), so no heat "
        "would pass. Join them in Gmsh with Coherence; for a crack, put its faces in a group and "
        "give -boundary_NAME_type flux.",
        path, place));
}

void check_cracks(Assembly& all, const std::vector<Facing>& pairs) {
  const Rim* crack = nullptr;
  for (const Facing& pair : pairs) {
    // Facets that meet at a vertex or an edge may overlap by a rounding error.
    if (!pair.touching || pair.share < 1e-3 || joins_sides(all, pair) || !left_to_us(all, pair))
      continue;
    check_crack(all, pair);
    if (crack == nullptr) crack = &all.rims[pair.rim];
  }
  if (crack != nullptr)
    all.notice(fmt::format(
        "{} has a crack of no width, through {}. Its faces are outer boundaries, insulated unless "
        "a condition is given; if the cells should be joined, use Coherence in Gmsh.",
        all.paths[crack->file], to_string(crack->facet.centre)));
}

[[noreturn]] void refuse_gap(const Assembly& all, const Rim& rim) {
  throw InputError(fmt::format(
      "{} leave a gap: nothing lies against the facet of the region {} at {}. Mesh both from the "
      "same interface, in the same units; if the gap is meant, give that facet's group a "
      "-boundary_NAME_type.",
      all.files(), all.region_of(rim.cell).name, to_string(rim.facet.centre)));
}

/// Facets of unjoined parts that run side by side. Two meshes must not; in one it may be a slit.
void check_near_misses(Assembly& all, const std::vector<Facing>& pairs) {
  for (const Facing& pair : pairs) {
    const Rim& a = all.rims[pair.rim];
    const Rim& b = all.rims[pair.other];
    if (pair.touching || pair.gap < 0 || a.partner >= 0 || b.partner >= 0 ||
        pair.share < free_share || !left_to_us(all, pair) ||
        dot(a.facet.normal, b.facet.normal) > -0.95)
      continue;
    if (a.file != b.file) refuse_gap(all, a);
    if ((a.piece != b.piece || joins_sides(all, pair)) && pair.gap < a.facet.radius / 2)
      return all.notice(fmt::format(
          "{} has a gap of {:.3g} between the regions {} and {} at {}. No heat crosses it.",
          all.paths[a.file], pair.gap, all.region_of(a.cell).name, all.region_of(b.cell).name,
          to_string(a.facet.centre)));
  }
}

/// The two meshes must meet somewhere, and wherever either had cells of the other's kind.
void require_meeting(const Assembly& all, const std::vector<Facing>& pairs) {
  std::vector<bool> met(all.rims.size());
  for (const Facing& pair : pairs)
    if (pair.touching && joins_sides(all, pair) && pair.share > 1e-3) met[pair.rim] = true;
  std::vector<Point> local_centres;
  for (std::size_t i = 0; i < met.size(); ++i) {
    const Rim& rim = all.rims[i];
    if (rim.bared && !met[i] && !rim.typed && all.model_of(rim.cell) != Model::collar)
      refuse_gap(all, rim);
    if (rim.file == 1) local_centres.push_back(rim.facet.centre);
  }
  if (std::ranges::count(met, true) > 0) return;
  const PointTree local(std::move(local_centres));
  const auto distance = [&](const Rim& rim) {
    if (rim.file == 1 || rim.typed) return Extent::far;
    return norm(local.points()[local.nearest(rim.facet.centre)] - rim.facet.centre);
  };
  const Rim& nearest = *std::ranges::min_element(all.rims, {}, distance);
  if (distance(nearest) < Extent::far) refuse_gap(all, nearest);
}

}  // namespace

void find_contacts(Assembly& all) {
  const std::vector<Facing> pairs = find_facing(all);
  std::vector<Facing> contacts;
  std::vector<bool> touched(all.rims.size());
  for (const Facing& pair : pairs) {
    if (!pair.touching) continue;
    touched[pair.rim] = true;
    if (joins_sides(all, pair) && left_to_us(all, pair)) contacts.push_back(pair);
  }
  std::vector<int> untouched;
  for (int i = 0; i < std::ssize(all.rims); ++i)
    if (!touched[i] && !all.rims[i].shared) untouched.push_back(i);
  refuse_overlaps(all, untouched);

  check_cracks(all, pairs);
  keep_whole_contacts(all, contacts);
  give_partners(all, contacts);
  check_near_misses(all, pairs);
  if (all.paths.size() == 2) require_meeting(all, pairs);
  all.layout.coupled = !all.links.empty();
}

}  // namespace ltn::mesh::input

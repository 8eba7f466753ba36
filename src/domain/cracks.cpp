#include <fmt/format.h>

#include "domain/facing.hpp"
#include "geometry/tree.hpp"
#include "ltn/petsc/error.hpp"

namespace ltn::domain {
namespace {

using problem::Model;

/// Two touching facets of one side are the faces of a crack, or a mistake.
void check_crack(const Draft& all, const Facing& pair) {
  const Rim& a = all.rims[pair.rim];
  const Rim& b = all.rims[pair.other];
  const std::string& path = all.paths[a.file];
  const std::string place = to_string(a.facet.centre);
  if (a.piece != b.piece || all.region_of(a.cell).name != all.region_of(b.cell).name)
    throw InputError(
        fmt::format("{}: cells of the regions {} and {} touch at {} but have duplicated nodes, so "
                    "no heat would pass. Join them in Gmsh with Coherence or BooleanFragments; for "
                    "a crack, put its faces in a group and give -boundary_NAME_type flux.",
                    path, all.region_of(a.cell).name, all.region_of(b.cell).name, place));
  if (pair.flush && pair.share < 1 - negligible_share)
    throw InputError(
        fmt::format("{}: the cells at {} touch but do not conform (hanging nodes, or unlike "
                    "faces), so no heat would pass. Join them in Gmsh with Coherence; for a crack, "
                    "put its faces in a group and give -boundary_NAME_type flux.",
                    path, place));
}

/// A vertex that cells on both faces of a crack have.
struct Hinge {
  int vertex, cell, across;
};

/// At a tip the cells around such a vertex join those two. At a mouth that was left closed, nothing
/// but the vertex does.
bool warn_of_closed_mouth(Draft& all, const std::vector<Hinge>& hinges) {
  if (hinges.empty()) return false;
  std::vector<bool> marked(all.nodes.size());
  for (const Hinge& hinge : hinges) marked[hinge.vertex] = true;
  const Buckets<int> cells = mesh::cells_around(all.cells, marked);
  for (const auto& [vertex, cell, across] : hinges) {
    const std::span<const int> around = cells[vertex];
    const auto fans = mesh::fans_around(all.cells, around, vertex, [](auto&) { return false; });
    const auto fan_of = [&](int c) { return fans[std::ranges::find(around, c) - around.begin()]; };
    if (fan_of(cell) == fan_of(across)) continue;
    all.domain.warnings.push_back(fmt::format(
        "{}: the two faces of a crack share the node at {}, where it meets the boundary, and heat "
        "passes through that node. To open the crack there, put the place in a physical group and "
        "give its tag as OpenBoundaryPhysicalGroup of Gmsh's Crack plugin.",
        all.files(), to_string(all.nodes[vertex])));
    return true;
  }
  return false;
}

[[noreturn]] void refuse_gap(const Draft& all, const Rim& rim) {
  throw InputError(
      fmt::format("{} leave a gap: nothing lies against the facet of the region {} at {}. Mesh "
                  "both from the same interface, in the same units; if the gap is meant, give that "
                  "facet's group a -boundary_NAME_type.",
                  all.files(), all.region_of(rim.cell).name, to_string(rim.facet.centre)));
}

/// Facets of unjoined parts that run side by side. Two meshes must not; in one it may be a slit.
void check_near_misses(Draft& all, const std::vector<Facing>& pairs) {
  for (const Facing& pair : pairs) {
    const Rim& a = all.rims[pair.rim];
    const Rim& b = all.rims[pair.other];
    if (pair.touching || pair.gap < 0 || a.partner >= 0 || b.partner >= 0 || pair.share < 0.1 ||
        pair.typed || dot(a.facet.normal, b.facet.normal) > -0.95)
      continue;
    if (a.file != b.file) refuse_gap(all, a);
    if ((a.piece != b.piece || pair.across) && pair.gap < a.facet.radius / 2)
      return all.notice(fmt::format(
          "{} has a gap of {:.3g} between the regions {} and {} at {}. No heat crosses it.",
          all.paths[a.file], pair.gap, all.region_of(a.cell).name, all.region_of(b.cell).name,
          to_string(a.facet.centre)));
  }
}

/// The two meshes must meet somewhere, and wherever either had cells of the other's kind.
void require_meeting(const Draft& all, const std::vector<Facing>& pairs) {
  std::vector<bool> met(all.rims.size());
  for (const Facing& pair : pairs)
    if (pair.touching && pair.across && (pair.typed || all.rims[pair.rim].partner >= 0))
      met[pair.rim] = true;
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
    if (rim.file == 1 || rim.typed) return BoundingBox::huge;
    return norm(local.points()[local.nearest(rim.facet.centre)] - rim.facet.centre);
  };
  const Rim& nearest = *std::ranges::min_element(all.rims, {}, distance);
  if (distance(nearest) < BoundingBox::huge) refuse_gap(all, nearest);
}

}  // namespace

void check_cracks(Draft& all, const std::vector<Facing>& pairs) {
  const Rim* crack = nullptr;
  std::vector<Hinge> hinges;
  for (const Facing& pair : pairs) {
    if (!pair.touching || pair.contact || pair.share < negligible_share ||
        (pair.across && !pair.typed))
      continue;
    if (!pair.typed) check_crack(all, pair);
    if (crack == nullptr) crack = &all.rims[pair.rim];
    const Rim& a = all.rims[pair.rim];
    const int across = all.rims[pair.other].cell;
    for (const int corner : reference(all.cells[a.cell].shape).faces[a.face])
      if (const int vertex = all.cells[a.cell].corners[corner];
          std::ranges::count(all.cells[across].corners, vertex) > 0)
        hinges.push_back({vertex, a.cell, across});
  }
  if (warn_of_closed_mouth(all, hinges)) return;
  if (crack != nullptr)
    all.notice(
        fmt::format("{} has a crack of no width, through {}. Its faces are outer boundaries, and "
                    "no heat crosses it; if the cells should be joined, use Coherence in Gmsh.",
                    all.paths[crack->file], to_string(crack->facet.centre)));
}

void check_gaps(Draft& all, const std::vector<Facing>& pairs) {
  check_near_misses(all, pairs);
  if (all.paths.size() == 2) require_meeting(all, pairs);
}

}  // namespace ltn::domain

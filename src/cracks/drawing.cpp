#include "cracks/drawing.hpp"

#include <numeric>
#include <set>

namespace ltn::cracks {
namespace {

/// A sheet turns by no more than 70° from its largest facet.
constexpr double widest_cosine = 0.34;

/// For each facet, the largest one of its smooth part.
std::vector<int> smooth_parts(const Surface& surface, const std::vector<Seam>& seams) {
  const Buckets<int> neighbours(surface.size(), [&](auto put) {
    for (const Seam& seam : seams) {
      if (!seam.smooth) continue;
      put(seam.facet, seam.other);
      put(seam.other, seam.facet);
    }
  });
  std::vector<int> order(surface.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](int facet) { return -surface[facet].area; });
  std::vector<int> parts(order.size(), -1);
  for (const int seed : order) {
    if (parts[seed] >= 0) continue;
    parts[seed] = seed;
    for (std::vector<int> waiting{seed}; !waiting.empty();) {
      const int facet = waiting.back();
      waiting.pop_back();
      for (const int other : neighbours[facet]) {
        const double cosine = std::abs(dot(surface[other].normal, surface[seed].normal));
        if (parts[other] >= 0 || cosine < widest_cosine) continue;
        parts[other] = seed;
        waiting.push_back(other);
      }
    }
  }
  return parts;
}

/// A part is a detail if its folds lie less than half a cell apart, on average.
std::vector<bool> find_details(const Surface& surface, const std::vector<Seam>& seams,
                               const std::vector<int>& parts, const Surroundings& around) {
  std::vector<double> excess(parts.size(), 0);
  for (int facet = 0; facet < surface.size(); ++facet) excess[parts[facet]] += surface[facet].area;
  for (const Seam& seam : seams) {
    if (seam.smooth && parts[seam.facet] == parts[seam.other]) continue;
    const Ridge ridge = ridge_of(surface, seam.facet, seam.side);
    excess[parts[seam.facet]] -= around.size(ridge.middle()) / 4 *
                                 (around.dimension() == 2 ? 1 : norm(ridge.to - ridge.from));
  }
  std::vector<bool> details(parts.size());
  for (std::size_t facet = 0; facet < parts.size(); ++facet)
    details[facet] = excess[parts[facet]] < 0;
  return details;
}

/// Details that touch go together, and with the largest part beside them.
Sets join_details(const Surface& surface, const std::vector<Seam>& seams,
                  const std::vector<int>& parts, const std::vector<bool>& details) {
  Sets sets(parts.size());
  std::vector<double> areas(parts.size(), 0);
  for (int facet = 0; facet < surface.size(); ++facet) {
    sets.join(facet, parts[facet]);
    areas[parts[facet]] += surface[facet].area;
  }
  for (const Seam& seam : seams)
    if (details[seam.facet] && details[seam.other]) sets.join(seam.facet, seam.other);
  std::map<int, int> hosts;
  for (const Seam& seam : seams) {
    if (details[seam.facet] == details[seam.other]) continue;
    const auto [detail, other] =
        details[seam.facet] ? std::pair(seam.facet, seam.other) : std::pair(seam.other, seam.facet);
    int& host = hosts.try_emplace(sets.find(detail), parts[other]).first->second;
    if (areas[parts[other]] > areas[host]) host = parts[other];
  }
  for (const auto& [detail, host] : hosts) sets.join(detail, host);
  return sets;
}

void number_sheets(Sets sets, const std::vector<Seam>& seams, const std::vector<int>& owners,
                   Drawing& drawing) {
  const int count = drawing.surface.size();
  Sets shapes(count);
  for (const Seam& seam : seams) shapes.join(seam.facet, seam.other);
  std::vector<double> areas(count, 0);
  std::vector<int> firsts;
  for (int facet = 0; facet < count; ++facet) {
    areas[sets.find(facet)] += drawing.surface[facet].area;
    if (sets.find(facet) == facet) firsts.push_back(facet);
  }
  std::ranges::stable_sort(firsts, {}, [&](int facet) { return -areas[facet]; });
  drawing.facet_sheets.resize(count);
  for (const int facet : firsts) {
    drawing.facet_sheets[facet] = static_cast<int>(drawing.sheets.size());
    drawing.sheets.push_back({owners[facet], shapes.find(facet), areas[facet], {}});
  }
  for (int facet = 0; facet < count; ++facet)
    drawing.facet_sheets[facet] = drawing.facet_sheets[sets.find(facet)];
}

}  // namespace

Drawing drawing_of(const mesh::MeshFile& mesh, const std::vector<Crack>& cracks,
                   const std::vector<int>& path, const Surroundings& around) {
  std::vector<int> owners;
  Surface surface = surface_of(cracks, &owners);
  const Seams seams = find_seams(surface, owners, around);
  const std::vector<int> parts = smooth_parts(surface, seams.joined);
  std::vector<bool> details = find_details(surface, seams.joined, parts, around);
  Sets sets = join_details(surface, seams.joined, parts, details);
  Drawing drawing{std::move(surface), {}, std::move(details), {}, {}};
  number_sheets(std::move(sets), seams.joined, owners, drawing);

  for (const int cell : path) {
    const auto corners =
        std::span(mesh.cells[cell].corners).first(corner_count(mesh.cells[cell].shape));
    std::set<int> sheets;
    for (const int facet : facets_in(mesh, cell, drawing.surface))
      sheets.insert(drawing.facet_sheets[facet]);
    for (const int sheet : sheets)
      std::ranges::copy(corners, std::back_inserter(drawing.sheets[sheet].vertices));
  }
  for (Drawing::Sheet& sheet : drawing.sheets) {
    std::ranges::sort(sheet.vertices);
    sheet.vertices.erase(std::unique(sheet.vertices.begin(), sheet.vertices.end()),
                         sheet.vertices.end());
  }
  for (const Ridge& ridge : seams.free) drawing.fronts.push_back({ridge, true});
  for (const Seam& seam : seams.joined) {
    const auto rank = [&](int facet) { return std::pair(drawing.facet_sheets[facet], facet); };
    if (seam.smooth || seam.folded == Point{} || rank(seam.facet) > rank(seam.other)) continue;
    // Within one sheet, only a turn right back on itself is a fold.
    if (drawing.facet_sheets[seam.facet] == drawing.facet_sheets[seam.other] &&
        (norm(seam.folded) < 1.9 || drawing.details[seam.facet] || drawing.details[seam.other]))
      continue;
    Ridge fold = ridge_of(drawing.surface, seam.facet, seam.side);
    fold.outward = seam.folded / norm(seam.folded);
    drawing.fronts.push_back({fold, false});
  }
  return drawing;
}

}  // namespace ltn::cracks

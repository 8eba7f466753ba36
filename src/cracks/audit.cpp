#include "cracks/audit.hpp"

namespace ltn::cracks {
namespace {

/// A place is followed if the crack that was made passes within this share of a cell. Merged layers
/// and the slack of a curved wall stay within it.
constexpr double followed = 0.35;

/// Whether a facet that counts before this one lies at, just above or just below a place on it.
bool is_repeated(const Drawing& drawing, const Surroundings& around, int facet, const Point& x) {
  const Point& normal = drawing.surface[facet].normal;
  const Point step = tolerance::layers * around.size(x) * normal;
  const auto rank = [&](int k) { return std::pair(drawing.facet_sheets[k], k); };
  const auto counts_before = [&](int other) {
    return rank(other) < rank(facet) &&
           drawing.sheet_of(other).shape == drawing.sheet_of(facet).shape &&
           are_alongside(drawing.surface[other].normal, normal);
  };
  return !drawing.surface.crossings(x - step, x + step, 0, counts_before).empty();
}

bool is_on_boundary(const Surroundings& around, const Point& x, const Point& normal) {
  const auto wall = around.wall_at(x, 1e-5 * around.size(x));
  return wall && wall->outer && are_alongside(wall->normal, normal);
}

/// A convex polygon or a segment, as parts that are at most an eighth or a half of a cell across.
std::vector<Piece> parts_of(const std::vector<Point>& ring, double size) {
  std::vector<Piece> parts;
  const auto add = [&](const Piece& piece, double most) {
    const double across = box_around(piece.vertices()).diameter();
    subdivide(piece, std::min(static_cast<int>(std::ceil(std::log2(across / most + 1e-9))), 3),
              parts);
  };
  if (ring.size() == 2) add({1, 2, {ring[0], ring[1]}}, size / 8);
  for (std::size_t k = 2; k < ring.size(); ++k) add({2, 3, {ring[0], ring[k - 1], ring[k]}}, size);
  return parts;
}

/// Keeps the worst place of each kind and crack.
class Differences {
 public:
  void add(Difference::Kind kind, int crack, const Point& place, double area, double badness) {
    Entry& entry = entries_[{crack, kind}];
    entry.area += area;
    if (badness > entry.badness) entry = {place, entry.area, badness};
  }

  template <class Visit>
  void for_each(Visit visit) const {
    for (const auto& [key, entry] : entries_)
      visit(Difference{key.second, key.first, entry.place, entry.area}, entry.badness);
  }

 private:
  struct Entry {
    Point place;
    double area = 0, badness = -BoundingBox::huge;
  };
  std::map<std::pair<int, Difference::Kind>, Entry> entries_;
};

/// Where the faces end or branch.
Surface rim_of(const CutMesh& mesh, const CrackFaces& faces) {
  std::vector<Facet> rim;
  for (const auto& [ridge, count] : count_ridges(faces))
    if (count != 2)
      rim.push_back(facet_through(std::array{mesh.place(ridge.front()), mesh.place(ridge.back())}));
  return Surface(std::move(rim));
}

}  // namespace

std::vector<Sample> sample_cracks(const mesh::MeshFile& mesh, const std::vector<int>& path,
                                  const std::vector<bool>& whole, const Drawing& drawing,
                                  const Surroundings& around) {
  // A facet that lies between two cells must fall into one of them.
  double least = BoundingBox::huge;
  for (const int cell : path) least = std::min(least, mesh::size_of(mesh.nodes, mesh.cells[cell]));
  const Point shift = (1e-8 * least + 16 * mesh::rounding_at(mesh.nodes[0])) *
                      Point{0.5773503, 0.3010300, mesh.dimension == 2 ? 0 : 0.8414710};
  std::vector<Sample> samples;
  for (const int cell : path) {
    if (whole[mesh.cells[cell].label]) continue;
    const double size = mesh::size_of(mesh.nodes, mesh.cells[cell]);
    for (const mesh::Cell& simplex : mesh::simplices_of(mesh, mesh.cells[cell])) {
      auto all = mesh::corners_of(mesh.nodes, simplex);
      const auto corners = std::span(all).first(mesh.dimension + 1);
      for (Point& corner : corners) corner += shift;
      const std::vector<HalfSpace> sides = sides_of(corners);
      for (const int facet : drawing.surface.meeting(box_around(corners), sides)) {
        const Facet& given = drawing.surface[facet];
        for (const Piece& part : parts_of(clipped(given.vertices(), sides), size)) {
          const Point x = part.centre();
          if (!is_repeated(drawing, around, facet, x) && !is_on_boundary(around, x, given.normal))
            samples.push_back({x, measure_of(part.vertices()), facet});
        }
      }
    }
  }
  return samples;
}

std::vector<Difference> find_differences(const CutMesh& mesh, const CrackFaces& faces,
                                         const std::vector<Sample>& samples,
                                         const std::vector<FrontPoint>& fronts,
                                         const std::vector<Ligament>& ligaments) {
  using enum Difference::Kind;
  const Drawing& drawing = mesh.drawing();
  const Surroundings& around = mesh.around();
  std::vector<Facet> facets;
  std::vector<int> owners;
  for (const auto& [face, cracks] : faces) {
    facets.insert(facets.end(), cracks.size(), facet_through(mesh.cells().places_of(face)));
    owners.insert(owners.end(), cracks.begin(), cracks.end());
  }
  const Surface made(std::move(facets));
  const auto distance_from_made = [&](const Point& x, int facet, double within) {
    const int crack = drawing.sheet_of(facet).crack;
    const auto foot = made.nearest(x, within, [&](int k) { return owners[k] == crack; });
    return foot ? foot->distance : within;
  };

  Differences found;
  for (const auto& [x, area, facet] : samples) {
    const double size = around.size(x);
    if (const double off = distance_from_made(x, facet, 4 * size) / size; off > followed)
      found.add(missing, drawing.sheet_of(facet).crack, x, area, off);
  }
  for (int k = 0; k < made.size(); ++k) {
    const Point& x = made[k].centre;
    const double size = around.size(x);
    const auto foot = drawing.surface.nearest(
        x, 4 * size, [&](int facet) { return drawing.sheet_of(facet).crack == owners[k]; });
    if (const double off = foot ? foot->distance / size : 4; off > followed)
      found.add(stray, owners[k], x, made[k].area, off);
  }
  const Surface rim = rim_of(mesh, faces);
  for (const auto& [x, outward, facet, free] : fronts) {
    const double size = around.size(x);
    const auto of_others = [&, own = drawing.sheet_of(facet).crack](int other) {
      return drawing.sheet_of(other).crack != own;
    };
    const Point beyond = x + around.gap(x) * outward;
    if (free && distance_from_made(x, facet, size) < followed * size && !rim.nearest(x, size) &&
        !is_repeated(drawing, around, facet, beyond) &&
        !drawing.surface.nearest(beyond, 0.9 * around.gap(x)) &&
        !drawing.surface.nearest(x, around.gap(x), of_others))
      found.add(closed, drawing.sheet_of(facet).crack, x, 0, 0);
  }
  for (const Ligament& ligament : ligaments) {
    const double width = norm(ligament.to - ligament.from);
    if (ligament.fate == Ligament::Fate::closed)
      found.add(ligament.at_wall ? meets_wall : meets_crack, ligament.crack, ligament.from, 0,
                width);
    if (ligament.fate == Ligament::Fate::coarse)
      found.add(coarse_ligament, ligament.crack, ligament.from, 0, -width);
  }
  std::vector<Difference> differences;
  found.for_each([&](Difference difference, double badness) {
    if (difference.kind > closed) difference.amount = std::abs(badness);
    differences.push_back(difference);
  });
  return differences;
}

}  // namespace ltn::cracks

#include "cracks/ligaments.hpp"

#include "cracks/bisect.hpp"

namespace ltn::cracks {
namespace {

/// In 3D an edge is not halved below this share of a cell, as the cells along a whole front would
/// outnumber all others.
constexpr double finest_in_solids = 1.0 / 8;

/// A probe at some distance ahead of a front is as far from the front's own crack. Whatever is
/// clearly nearer to it lies ahead.
std::optional<Ligament> look_ahead(const Drawing& drawing, const Surroundings& around,
                                   const FrontPoint& point) {
  const double size = around.size(point.place);
  const double gap = around.gap(point.place);
  for (double step = gap / 16; step < size / (around.dimension() == 2 ? 2 : 3); step *= 2) {
    const Point probe = point.place + step * point.outward;
    const auto wall = around.nearest_wall(probe, 0.6 * step);
    const auto crack = drawing.surface.nearest(probe, 0.6 * step);
    if (!wall && !crack) continue;
    const Point to = wall ? wall->place : crack->place;
    const double width = norm(to - point.place);
    if (wall && width < wall->slack + gap && wall->slack > tolerance::on * size) break;
    using enum Ligament::Fate;
    const bool too_fine = around.dimension() == 3 && width < finest_in_solids * size / 2;
    return Ligament{point.place, to, drawing.sheet_of(point.facet).crack, wall.has_value(),
                    width <= gap ? closed
                    : too_fine   ? coarse
                                 : resolved};
  }
  return std::nullopt;
}

/// Whether the front lies on a wall or on another sheet.
bool has_arrived(const Drawing& drawing, const Surroundings& around, const FrontPoint& point) {
  const double touching = tolerance::on * around.size(point.place);
  const int shape = drawing.sheet_of(point.facet).shape;
  return around.nearest_wall(point.place, touching) ||
         drawing.surface.nearest(point.place, touching,
                                 [&](int facet) { return drawing.sheet_of(facet).shape != shape; });
}

}  // namespace

std::vector<FrontPoint> front_points(const Drawing& drawing, const Surroundings& around,
                                     int per_cell) {
  std::vector<FrontPoint> points;
  for (const Drawing::Front& front : drawing.fronts) {
    const double length = norm(front.to - front.from);
    for (double at = 0; at < length || at == 0;) {
      const auto place = [&](double s) {
        return length == 0 ? front.from : front.from + s / length * (front.to - front.from);
      };
      const double size = around.size(place(at));
      const double outside = around.distance(place(at));
      const double step =
          std::max(size / per_cell, per_cell > 4 ? outside / 2 - size / 2 : outside / 2);
      const Point x = place((at + std::min(at + step, length)) / 2);
      if (around.is_near(x)) points.push_back({x, front.outward, front.facet, front.free});
      at += step;
    }
  }
  return points;
}

std::vector<Ligament> find_ligaments(const Drawing& drawing, const Surroundings& around,
                                     const std::vector<FrontPoint>& points) {
  std::vector<std::optional<Ligament>> found;
  std::vector<Point> places;
  for (const FrontPoint& point : points) {
    found.push_back(has_arrived(drawing, around, point) ? std::nullopt
                                                        : look_ahead(drawing, around, point));
    places.push_back(point.place);
  }
  const PointTree tree(std::move(places));
  std::vector<Ligament> ligaments;
  std::vector<int> near;
  for (std::size_t k = 0; k < points.size(); ++k) {
    if (!found[k]) continue;
    const double width = norm(found[k]->to - found[k]->from);
    const auto goes_on = [&](int j) {
      if (drawing.facet_sheets[points[j].facet] != drawing.facet_sheets[points[k].facet])
        return true;
      return found[j] && norm(found[j]->to - found[j]->from) < 2 * width;
    };
    if (around.dimension() == 3)
      tree.within(points[k].place, 2 * around.size(points[k].place), near);
    if (std::ranges::all_of(near, goes_on)) ligaments.push_back(*found[k]);
  }
  return ligaments;
}

void refine_ligaments(CutMesh& mesh, const std::vector<Ligament>& ligaments) {
  EditableMesh& cells = mesh.cells();
  const bool flat = cells.dimension() == 2;
  std::vector<Point> centres;
  std::vector<double> widths;
  for (const Ligament& ligament : ligaments) {
    if (ligament.fate == Ligament::Fate::closed) continue;
    centres.push_back(0.5 * (ligament.from + ligament.to));
    widths.push_back(norm(ligament.to - ligament.from));
  }
  if (centres.empty()) return;
  const PointTree tree(centres);
  const auto is_too_long = [&](int vertex, const Point& middle, double length) {
    const int k = tree.nearest(middle);
    const double away = norm(middle - centres[k]);
    const double wanted =
        flat ? std::max(widths[k] / 3, 0.4 * away)
             : std::max({widths[k], 2 * finest_in_solids * mesh.size(vertex), away});
    return length > wanted && away < 2 * cells.size_at(vertex);
  };
  bisect(cells, is_too_long, [&](int a, int b, const Point& at) { return mesh.split({a, b}, at); });
}

}  // namespace ltn::cracks
